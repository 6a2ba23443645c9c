"""`regdesk offer`."""

from datetime import date
from pathlib import Path

import click

from regdesk.cli import offer_options, options
from regdesk.cli.output import print_json, print_table
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.offers import report, saving
from regdesk.features.offers.building import OfferChoices, OfferFacts
from regdesk.features.offers.facts import Lookup, read_facts
from regdesk.features.offers.periods import DayOffer, build_day
from regdesk.model.products import Product
from regdesk.output.table import number_text
from regdesk.pjm import rules
from regdesk.workspace import Workspace


@click.command("offer")
@click.argument("file", metavar="FILE.toml", type=click.Path(path_type=Path))
@click.option("--date", "day", type=options.DAY, required=True, help="The operating day.")
@offer_options.product
@click.option(
    "--rule-set",
    type=click.Choice(list(rules.rule_sets())),
    help="With a file: use these rules, whatever the day.",
)
@offer_options.numbers
@offer_options.resource
@click.option("--save", is_flag=True, help="With a workspace: save the offer in it.")
@click.option("--through", type=options.DAY, help="With --save: for every day up to this one.")
@click.option(
    "--pdf", type=click.Path(path_type=Path), help="Write the cost calculation to this file."
)
@options.output_format
def command(
    file: Path,
    day: date,
    product: Product | None,
    rule_set: str | None,
    numbers: dict[str, float],
    resource: str | None,
    save: bool,
    through: date | None,
    pdf: Path | None,
    output_format: str,
) -> None:
    """Work out the caps on a cost-based offer.

    FILE.toml is a resource file with a [cost] table. In its place, a workspace also supplies
    storage losses, fuel prices, and the historic mileage and score.
    """
    choices = OfferChoices(numbers)
    if through and not save:
        raise click.UsageError("--through goes with --save.")
    if file.suffix.lower() == ".regdesk":
        if rule_set:
            raise click.UsageError("--rule-set is for a file; a workspace knows its rules.")
        with Workspace(file) as ws:
            ws.pin(ws.revision)
            chosen = offer_options.one_resource(ws, resource)
            offer = _built(Lookup(ws, chosen).facts(day, product), choices, file)
            if save:
                period = Period(day, through or day)
                saving.save(ws, chosen, period, offer.facts.product, choices)
                click.echo(f"Saved the offer for {period}.", err=True)
    else:
        if save or resource:
            raise click.UsageError("--save and --resource need a workspace in place of the file.")
        what_if = rules.rule_sets()[rule_set] if rule_set else None
        offer = _built(read_facts(file, day, product, what_if), choices, file)
    if pdf:
        report.calculation_document(offer).save(pdf)
    _print(offer, output_format)


def _built(facts: OfferFacts, choices: OfferChoices, file: Path) -> DayOffer:
    offer = build_day(facts, choices)
    if blocking := [problem for problem in offer.main.problems if problem.blocking]:
        keys = ", ".join(problem.key for problem in blocking)
        remedy = f"See {keys} in the resource settings, or use --set KEY=NUMBER."
        raise InputError(" ".join(map(str, blocking)), remedy, file=file.name)
    return offer


def _print(day: DayOffer, output_format: str) -> None:
    offer = day.main
    if output_format == "json":
        print_json(report.offer_json(day))
        return
    remarks = [*(f"Problem: {problem}" for problem in offer.problems), *report.notes(offer)]
    remarks += [*day.closures, *report.heat_rate_remarks(day)]
    if output_format == "csv":
        print_table(report.steps_table(offer), output_format)
    else:
        for table in (
            report.steps_table(offer).only("title", "numbers", "value", "unit", "standing"),
            report.inputs_table(offer),
            report.checks_table(day.checks).only("title", "result", "detail"),
            *([report.cost_periods_table(day)] if len(day.runs) > 1 else []),
        ):
            print_table(table)
            click.echo()
        ranked = {"Rank price": offer.rank(), "Effective MW": offer.effective_mw}
        for name, text in report.summary(day):
            click.echo(f"{name}: {text}")
        for name, value in ranked.items():
            click.echo(f"{name}: {number_text(value)}")
    for remark in remarks:
        click.echo(remark, err=output_format == "csv")
