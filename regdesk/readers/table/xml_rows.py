"""A grid from the rows of an XML file."""

import io
import re

from regdesk.core.errors import InputError
from regdesk.readers.problems import NotForRegdesk
from regdesk.readers.table.grid import RecordGrid
from regdesk.readers.table.source import Source


def xml_grid(source: Source) -> RecordGrid:
    """The repeated element's children are the columns; other values become title rows."""
    records, titles = _records(source)
    if not any(records):
        raise NotForRegdesk(
            "The XML file has no rows of values.",
            "Download the report as CSV or XML again.",
            file=source.name,
        )
    return RecordGrid(source.name, records, titles)


def _records(source: Source) -> tuple[list[dict[str, str]], dict[str, str]]:
    from xml.etree.ElementTree import ParseError

    from defusedxml import DefusedXmlException, ElementTree

    if re.search(rb"<html|<!doctype html|<svg|schemas-microsoft-com:office", source.start.lower()):
        raise NotForRegdesk(
            "This is a web page, a picture or an Office XML document, not a table.",
            "If it opens in Excel, save it as CSV or xlsx. If a download failed, try it again.",
            file=source.name,
        )
    groups: dict[str, list[dict[str, str]]] = {}
    try:
        for _, element in ElementTree.iterparse(io.BytesIO(source.whole("XML").lstrip())):
            if len(element):
                leaves = {_tag(c.tag): c.text or "" for c in element if c.get("parent") is None}
                groups.setdefault(_tag(element.tag), []).append(leaves)
                element.clear()
                element.set("parent", "")
    except DefusedXmlException:
        raise InputError(
            "The XML file defines entities, which regdesk never expands.",
            "Download the report again, or as CSV.",
            file=source.name,
        ) from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(
            f"The XML file is damaged or cut short ({error}).",
            "Download it again.",
            file=source.name,
        ) from None
    if not groups:
        return [], {}
    row_tag = max(groups, key=lambda tag: (tag.upper() == "ROW", sum(map(len, groups[tag]))))
    records = groups.pop(row_tag)
    titles = {name: text for group in groups.values() for name, text in group[0].items()}
    return records, dict(list(titles.items())[:50])


def _tag(tag: str) -> str:
    return tag.rpartition("}")[2]
