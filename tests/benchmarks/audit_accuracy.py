"""Measures what the audit finds in statements that were scored from a differing view of the plant.

    python -m tests.benchmarks.audit_accuracy [MONTHS [FIRST_SEED]]

Each seed is one resource-month from `tests/support/rough.py`, with 30 planted errors. The seeds
take turns between a battery and a slow unit, and between the precision and three-part scores.
"""

import sys
import tempfile
from datetime import date
from pathlib import Path

from regdesk.workspace import Workspace
from tests.support.rough import RoughPlant, outcome, random_view


def one_month(seed):
    first = date(2024, 6, 1) if seed // 2 % 2 else date(2026, 4, 1)
    with (
        tempfile.TemporaryDirectory() as folder,
        Workspace(Path(folder, "rough.regdesk"), create=True) as ws,
    ):
        plant = RoughPlant(ws, first, 30, seed, slow=bool(seed % 2))
        planted = plant.bill(random_view(plant), errors=30)
        return outcome(planted, plant.audit().incidents)


def main(months=40, first_seed=1000):
    results = [one_month(seed) for seed in range(first_seed, first_seed + months)]
    found, missed, false = ([x for each in results for x in each[at]] for at in range(3))
    material = [each for each in false if each.material]
    print(f"{months} resource-months, {len(found) + len(missed)} planted errors over $25")
    print(f"found: {len(found) / (len(found) + len(missed)):.1%}")
    print(f"missed: {[(each.cause.label, round(each.cents / 100)) for each in missed]}")
    print(f"false incidents a resource-month: {len(false) / months:.2f}")
    print(f"of which material: {len(material) / months:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
