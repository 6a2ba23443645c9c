"""A pytest plugin that tunes the tests' process as the program tunes its own.

pyproject.toml loads it first, since it must run before numpy loads.
"""

import gc

from regdesk.core import cores

cores.tune()
gc.set_threshold(50_000)
