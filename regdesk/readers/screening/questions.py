"""The questions about a column, each with sample rows and the options that answer it."""

from dataclasses import dataclass

from regdesk.core.wording import counted
from regdesk.readers import aliases, marks
from regdesk.readers.mapping import IGNORE, FileKind, Mapping, RowUse
from regdesk.readers.problems import Notes, UnknownValue, UnknownValues, quoted
from regdesk.readers.screening import vocabulary
from regdesk.readers.screening.profile import MOST_CODES, ColumnProfile
from regdesk.readers.table import SourceTable

SET_ASIDE = {IGNORE: "The column does not matter"}
_MOST_NAMED = 4
_PARTS_OF_LOAD = "If they are all the account's, add them up by the hour instead. "


@dataclass(frozen=True)
class Asker:
    table: SourceTable
    mapping: Mapping
    notes: Notes

    def which_good(self, column: ColumnProfile, unknown: list[str]) -> UnknownValues:
        """Without other evidence, the likeliest good value is the commonest."""
        commonest = max(column.tallies, key=lambda value: column.tallies[value].rows)
        settled = column.has_blanks or len(unknown) < len(column.values)
        likely = {
            value: marks.by_word(value)
            or (RowUse.BAD if vocabulary.warns(value, self.mapping.kind) else None)
            or (RowUse.BAD if vocabulary.undoes_a_trade(value) else None)
            or (RowUse.GOOD if value == commonest and not settled else RowUse.BAD)
            for value in unknown
        }
        if not column.varies:
            return self.ask(
                column,
                f"{quoted(column.name)} is {quoted(unknown[0])} in every row, so these may not be"
                " the figures that regdesk needs.",
                "Check the export. To read its rows all the same, give"
                f" {option(RowUse.GOOD, column.name, unknown[0])}.",
                likely,
            )
        options = [option(use, column.name, value) for value, use in likely.items()]
        return self.ask(
            column,
            f"{quoted(column.name)} may flag rows that are not to be trusted, and regdesk does not"
            f" know what it means by {listed(column, unknown)}.",
            f"Say which are good and which bad, such as {' '.join(options[:MOST_CODES])}.",
            likely,
        )

    def which_series(self, column: ColumnProfile) -> UnknownValues:
        fields = aliases.fields(self.mapping.kind or FileKind.TELEMETRY)
        field = next((f for f in ("resource", "unit_name") if f in fields), None)
        each = {field: "Each is a resource"} if field and not self.mapping.column(field) else {}
        parts = _PARTS_OF_LOAD if self.mapping.kind == FileKind.LOAD else ""
        return self.ask(
            column,
            f"{quoted(column.name)} splits the rows into series that would be mixed up:"
            f" {listed(column, column.values)}.",
            f"{parts}Say which to read, with {option(RowUse.ONLY, column.name, 'VALUE')}.",
            dict.fromkeys(column.values, RowUse.ONLY),
            each | {IGNORE: "They are all one series"},
        )

    def ask(
        self,
        column: ColumnProfile,
        cause: str,
        remedy: str,
        likely: dict[str, RowUse] | None = None,
        otherwise: dict[str, str] = SET_ASIDE,
    ) -> UnknownValues:
        """`likely` has the values to decide on; `otherwise`, the fields that would settle it."""
        roles, values = column.roles, []
        shown = [n for n in self.table.header if n in (*roles.times, *roles.owners, *roles.figures)]
        for value in likely or column.values:
            tally, use = column.tallies[value], likely[value] if likely else None
            sample = {name: tally.first.cell(name, 0) for name in shown}
            values.append(UnknownValue(value, tally.rows, int(tally.first.lines[0]), sample, use))
        for field, case in otherwise.items():
            remedy += (
                f" If {case[0].lower()}{case[1:]}, give {option('column', column.name, field)}."
            )
        question = UnknownValues("rows", cause, remedy.strip(), file=self.table.name)
        question.column, question.values, question.otherwise = column.name, values, otherwise
        return question


def listed(column: ColumnProfile, values: list[str]) -> str:
    tallies = [(value, column.tallies[value]) for value in values[:_MOST_NAMED]]
    listed = [
        f"{quoted(value)} ({counted(tally.rows, 'row')}, from line {tally.first.lines[0]})"
        for value, tally in tallies
    ]
    return ", ".join(listed) + (" and others" if values[_MOST_NAMED:] else "")


def option(flag: str, name: str, value: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in f"{name}={value}"[:300])
    return f'--{flag} "{text}"'
