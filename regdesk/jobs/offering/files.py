"""An offer from a file alone, with no workspace."""

from datetime import date
from pathlib import Path

from regdesk.errors import InputError
from regdesk.jobs.offering.building import Facts
from regdesk.jobs.offering.facts import file_facts
from regdesk.market.offering.inputs import cost_numbers
from regdesk.market.rules import Product, RuleSet
from regdesk.readers import resource_file
from regdesk.readers.table.source import sources


def read_facts(path: Path, day: date, product: Product | None, rule_set: RuleSet | None) -> Facts:
    text = next((resource_file.toml_text(source) for source in sources(path)), None)
    if text is None:
        raise InputError(
            "This is not an offer file.",
            "Give a resource's TOML file with a [cost] table, or a .regdesk workspace.",
            file=path.name,
        )
    resource = resource_file.read(text, path.name)
    try:
        cost_numbers(resource.on(day).cost)
    except InputError as error:
        error.file, error.line = path.name, _line(text, error.cause.split()[0])
        raise
    return file_facts(resource, day, product, rule_set)


def _line(text: str, key: str) -> int | None:
    keys = [line.partition("=")[0].strip() for line in text.split("\n")]
    return keys.index(key) + 1 if key in keys else None
