"""Checks saved offers again, since a day's fuel price or mileage may come in after it was saved."""

from dataclasses import dataclass, replace
from datetime import date

from regdesk.jobs.offering.building import Choices, build
from regdesk.jobs.offering.facts import Lookup
from regdesk.jobs.offering.saving import saved_offers
from regdesk.market import clock
from regdesk.market.clock import Period
from regdesk.market.offering.checks import Check, Verdict
from regdesk.market.resource import Resource
from regdesk.market.rules import Product
from regdesk.progress import Progress, quiet
from regdesk.workspace import Workspace, settings


@dataclass(frozen=True)
class Breach:
    """The first check that a saved offer fails on what the workspace knows now."""

    day: date
    product: Product
    check: Check


def breaches(
    ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet
) -> list[Breach]:
    """Imported offers have no working, and are passed over."""
    offers = [offer for offer in saved_offers(ws, resource, period) if offer.working]
    lookup, chosen, found = Lookup(ws, resource), settings.load(ws), []
    for index, saved in enumerate(offers):
        day = clock.day_of(saved.start)
        progress(index / len(offers), f"Checking the offer for {day}")
        if saved.product not in chosen.rule_set(day).products:
            continue
        typed = Choices(**saved.working["choices"])
        entered = {key: getattr(saved, key) for key in ("mw", "capability", "mileage")}
        now = build(
            lookup.facts(day, saved.product), replace(typed, numbers={**typed.numbers, **entered})
        )
        failed = [check for check in now.checks if check.verdict == Verdict.FAILS]
        found += [Breach(day, saved.product, check) for check in failed[:1]]
    return found
