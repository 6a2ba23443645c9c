"""A day's offer by commitment period, each built and checked on that period's limits and curve."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from regdesk.core import clock
from regdesk.core.clock import Span
from regdesk.features.offers.building import (
    BuiltOffer,
    OfferChoices,
    OfferFacts,
    PeriodChoice,
    build,
    tighter_limit,
)
from regdesk.features.offers.checks import CheckVerdict, OfferCheck
from regdesk.model.records import DatedOffer, OfferStatus
from regdesk.model.resource import RESOURCE_SETTINGS
from regdesk.model.resource_document import LIMIT_KEYS
from regdesk.pjm import rules

K = TypeVar("K", bound=Hashable)

PERIOD_KEYS = ("mw", "capability", "mileage", "price_capability", "price_mileage")
"""The inputs that can be typed for one period. Each is also a field of `DatedOffer`."""
_WORST_FIRST = (CheckVerdict.FAILS, CheckVerdict.NOT_CHECKED, CheckVerdict.OK)
_MOST_LISTED = 4


@dataclass(frozen=True, eq=False)
class PeriodOffer:
    """The offer of one commitment period, or of a run of periods that are alike."""

    start: int
    end: int
    status: OfferStatus
    offer: BuiltOffer
    faults: tuple[str, ...] = ()
    """What could not be understood in the period's own typing."""

    @property
    def is_offered(self) -> bool:
        return self.status != OfferStatus.UNAVAILABLE

    @property
    def obstacles(self) -> list[str]:
        return [*self.faults, *(self.offer.obstacles if self.is_offered else [])]

    def record(self) -> DatedOffer:
        """Return it as the workspace stores it, without its calculation."""
        if self.is_offered:
            return replace(self.offer.record(), start=self.start, end=self.end, status=self.status)
        product = self.offer.facts.product
        return DatedOffer(self.start, self.end, product, 0.0, 0.0, 0.0, status=self.status)


@dataclass(frozen=True, eq=False)
class DayOffer:
    """One resource's offer of one product, for every period of an operating day."""

    usual: BuiltOffer
    """The offer of a period with no override and no typing of its own."""
    periods: Sequence[PeriodOffer]

    @property
    def facts(self) -> OfferFacts:
        return self.usual.facts

    @property
    def choices(self) -> OfferChoices:
        return self.usual.choices

    @cached_property
    def runs(self) -> list[PeriodOffer]:
        """The periods, with neighbours joined where they are alike."""
        runs: list[PeriodOffer] = []
        for period in self.periods:
            joins = runs and runs[-1].end == period.start and _alike(runs[-1], period)
            runs.append(replace(runs.pop(), end=period.end) if joins else period)
        return runs

    @property
    def offered(self) -> list[PeriodOffer]:
        return [run for run in self.runs if run.is_offered]

    @property
    def main(self) -> BuiltOffer:
        """The offer that holds for the most time."""
        seconds: Counter[BuiltOffer] = Counter()
        for run in self.offered:
            seconds[run.offer] += run.end - run.start
        return max(seconds, key=seconds.__getitem__, default=self.usual)

    @cached_property
    def obstacles(self) -> list[str]:
        """A sentence for each reason why it cannot be saved, with its times unless it is all."""
        return _with_times(self.runs, lambda run: run.obstacles)

    @property
    def missing(self) -> list[str]:
        return list(dict.fromkeys(label for run in self.offered for label in run.offer.missing))

    @property
    def remarks(self) -> list[str]:
        """The periods that an override closes, and the inputs that were cut or dropped."""
        return self.closures + _with_times(
            self.offered, lambda run: [str(p) for p in run.offer.problems if not p.blocking]
        )

    @property
    def closures(self) -> list[str]:
        """Why some periods are unavailable, where an override makes them so."""

        def reasons(run: PeriodOffer) -> list[str]:
            limits = [] if run.is_offered else _closing_limits(run.offer, self.facts)
            text = f"Unavailable, as an override leaves no room to regulate ({', '.join(limits)})."
            return [text] if limits else []

        return _with_times(self.runs, reasons)

    @property
    def checks(self) -> list[OfferCheck]:
        """Each check at its worst over the offered periods, with the times of its figures."""
        found: dict[str, dict[PeriodOffer, OfferCheck]] = {}
        for run in self.offered:
            for check in run.offer.checks:
                found.setdefault(check.name, {})[run] = check
        return [_worst(by_run) for by_run in found.values()]

    def at(self, moment: int) -> PeriodOffer:
        return next(period for period in self.periods if moment < period.end)

    def differs_from(self, saved: Sequence[DatedOffer]) -> list[Span]:
        """Return the periods in which something else is saved, or nothing."""
        return [
            (period.start, period.end)
            for period in self.periods
            if _terms(period.record()) != _terms(offer_at(saved, period.start))
        ]

    def is_saved_as(self, saved: Sequence[DatedOffer]) -> bool:
        return not self.differs_from(saved)


def build_day(facts: OfferFacts, choices: OfferChoices | None = None) -> DayOffer:
    """Build every period. Those with the same limits and typing share one calculation."""
    choices = choices or OfferChoices()
    usual = build(facts, choices)
    built: dict[Hashable, BuiltOffer] = {(id(facts.parameters), "[]"): usual}
    periods = []
    for (start, end), typed in zip(facts.periods, typed_for(facts, choices.periods), strict=True):
        key = id(facts.parameters_at(start)), repr(sorted(typed.numbers.items()))
        if key not in built:
            built[key] = build_period(facts, choices, replace(typed, start=start))
        status, faults = _status(typed, built[key], facts)
        periods.append(PeriodOffer(start, end, status, built[key], faults))
    return DayOffer(usual, periods)


def build_period(facts: OfferFacts, choices: OfferChoices, typed: PeriodChoice) -> BuiltOffer:
    """Build one period. A limit that was typed for the whole day never lifts its derate."""
    parameters, figures = facts.parameters_at(typed.start), dict(facts.figures)
    numbers = {**choices.numbers, **typed.numbers}
    for key in ("eco_max", "reg_min"):
        if (own := facts.overridden_limit(typed.start, key)) is not None:
            figures[key] = own
            if key in numbers and tighter_limit(key, numbers[key], own.value) == own.value:
                del numbers[key]
    own_facts = replace(facts, parameters=parameters, figures=figures)
    return build(own_facts, replace(choices, numbers=numbers))


def typed_for(facts: OfferFacts, typed: Sequence[PeriodChoice]) -> list[PeriodChoice]:
    """Return what was typed for each of the day's periods. Another day's goes by the clock."""
    if not typed:
        return [PeriodChoice(start) for start, _ in facts.periods]
    if [each.start for each in typed] == [start for start, _ in facts.periods]:
        return list(typed)
    starts = [each.start for each in typed]
    sources = same_clock_times([start for start, _ in facts.periods], starts)
    pairs = zip(facts.periods, sources, strict=True)
    return [replace(typed[source], start=start) for (start, _), source in pairs]


def same_clock_times(moments: Sequence[int], starts: Sequence[int]) -> list[int]:
    """For each moment, return the index of another day's period at that Eastern clock time.

    The hour that spring skips takes the period before it, and autumn's second hour is not used.
    """
    others = [(n, at.time()) for n, at in enumerate(map(clock.eastern, starts)) if not at.fold]
    times = [clock.eastern(moment).time() for moment in moments]
    return [max((n for n, at in others if at <= time), default=0) for time in times]


def with_suggested_mw(day: DayOffer, by_hour: Sequence[float]) -> tuple[PeriodChoice, ...]:
    """Return the periods' typing with this MW for each clock hour, cut to each period's limit."""
    shaped, rules_day = [], day.facts.rules_day
    least = rules.value("least_offer_mw", rules_day)
    for period, typed in zip(day.periods, typed_for(day.facts, day.choices.periods), strict=True):
        mw = float(by_hour[clock.eastern(period.start).hour % len(by_hour)])
        if (most := period.offer.limits.most_mw(rules_day)) < mw:
            mw = most
        numbers = {key: number for key, number in typed.numbers.items() if key != "mw"}
        if mw >= least:
            status = "" if typed.status == OfferStatus.UNAVAILABLE else typed.status
            shaped.append(PeriodChoice(period.start, status, numbers | {"mw": mw}))
        else:
            shaped.append(PeriodChoice(period.start, OfferStatus.UNAVAILABLE.value, numbers))
    return tuple(shaped)


def offer_at(saved: Sequence[DatedOffer], moment: int) -> DatedOffer | None:
    return next((offer for offer in saved if offer.start <= moment < offer.end), None)


def _terms(offer: DatedOffer | None) -> tuple[object, ...]:
    """Return what is entered with PJM, whatever its time and however it was worked out."""
    return tuple(getattr(offer, key, None) for key in (*PERIOD_KEYS, "status", "use_price"))


def times_text(spans: Iterable[Span]) -> str:
    """`00:00–12:00, 16:00–24:00`, in Eastern time, with a star in the repeated autumn hour."""
    joined: list[Span] = []
    for start, end in spans:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
    return ", ".join(
        f"{clock.ending_label(start, 0)}–{clock.ending_label(end - 60, 60)}"
        for start, end in joined
    )


def grouped(
    runs: Iterable[PeriodOffer], keys: Callable[[PeriodOffer], Iterable[K]]
) -> dict[K, list[Span]]:
    """Return the times at which each key occurs."""
    found: dict[K, list[Span]] = {}
    for run in runs:
        for key in keys(run):
            found.setdefault(key, []).append((run.start, run.end))
    return found


def _with_times(
    runs: Sequence[PeriodOffer], sentences: Callable[[PeriodOffer], list[str]]
) -> list[str]:
    offered = [(run.start, run.end) for run in runs if run.is_offered]
    return [
        sentence if spans == offered else f"{times_text(spans)}: {sentence}"
        for sentence, spans in grouped(runs, sentences).items()
    ]


def _worst(by_run: dict[PeriodOffer, OfferCheck]) -> OfferCheck:
    worst = min(by_run.values(), key=lambda check: _WORST_FIRST.index(check.verdict))
    details = _with_times(
        list(by_run), lambda run: [by_run[run].detail] * (by_run[run].verdict == worst.verdict)
    )
    if (more := len(details) - _MOST_LISTED) > 1:
        details[_MOST_LISTED:] = [f"The result is the same for {more} other sets of figures."]
    return replace(worst, detail=" ".join(details))


def _alike(one: PeriodOffer, other: PeriodOffer) -> bool:
    return (one.offer, one.status, one.faults) == (other.offer, other.status, other.faults)


def _status(
    typed: PeriodChoice, offer: BuiltOffer, facts: OfferFacts
) -> tuple[OfferStatus, tuple[str, ...]]:
    """Unless it is typed, a period is unavailable at 0 MW, or where a derate leaves no room."""
    if typed.status in tuple(OfferStatus):
        return OfferStatus(typed.status), ()
    if typed.status:
        fault = f"{typed.status} is not a status. Use: {', '.join(OfferStatus)}."
        return OfferStatus.AVAILABLE, (fault,)
    none = typed.numbers.get("mw") == 0 or _closing_limits(offer, facts)
    return OfferStatus.UNAVAILABLE if none else OfferStatus.AVAILABLE, ()


def _closing_limits(offer: BuiltOffer, facts: OfferFacts) -> list[str]:
    """Name the limits that a period's override tightens, if they leave too few MW to offer."""
    day, found = facts.rules_day, []
    if offer.limits.most_mw(day) < rules.value("least_offer_mw", day):
        for key in LIMIT_KEYS:
            own, usual = (getattr(each.parameters.energy, key) for each in (offer.facts, facts))
            if own != usual and tighter_limit(key, own, usual) == own:
                setting = RESOURCE_SETTINGS[f"energy.{key}"]
                found.append(f"{setting.label} {own:g} {setting.unit}")
    return found
