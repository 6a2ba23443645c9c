import pytest

from tests.support import files


@pytest.fixture
def read(tmp_path):
    """Write some text or bytes as a file, and read it with these choices."""
    return lambda content, **choices: files.prepare(files.write(tmp_path, content), **choices)
