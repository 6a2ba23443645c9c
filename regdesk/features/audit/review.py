"""Where each item of an audit stands with the user: new, accepted, dismissed or disputed.

`statuses` finds that out, `decide` accepts or dismisses, and `take_back` undoes either.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.money import Amount, money_text
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import counted
from regdesk.features.audit import items
from regdesk.features.audit.items import Found, Item, MonthAudits
from regdesk.features.audit.job import audit_fleet
from regdesk.features.audit.remembered import summarised_fleet
from regdesk.features.audit.result import FleetAudit, Incident
from regdesk.model.resource import Resource
from regdesk.workspace import Workspace, reviews, settings
from regdesk.workspace.disputes import Dispute, DisputeStatus, all_disputes
from regdesk.workspace.reviews import Decision, ItemReview
from regdesk.workspace.subjects import ItemKind, Run


class ReviewState(StrEnum):
    """A group is in the first of these states that any of its incidents is in."""

    NEW = "new"
    DISPUTED = "disputed"
    ACCEPTED = "accepted"
    DISMISSED = "dismissed"


@dataclass(frozen=True)
class Status:
    state: ReviewState
    text: str
    """A few words for a list, such as `dispute sent` or `dismissed, changed`."""
    dispute: Dispute | None = None
    in_part: bool = False
    """The item reaches beyond its dispute."""
    review: ItemReview | None = None
    """A new item has one too, if its dollars have since moved by `min_dollars` or more."""
    changed: bool = False
    """The dollars are not those that were reviewed."""

    @property
    def can_be_reviewed(self) -> bool:
        """An item with a dispute cannot, until that is dropped."""
        return self.state is not ReviewState.DISPUTED or _is_dropped(self.dispute)

    @property
    def dispute_text(self) -> str:
        """The dispute's status, or nothing."""
        return self.dispute.handling.status + ", in part" * self.in_part if self.dispute else ""

    @property
    def history(self) -> str:
        """Who reviewed it, when and why, in sentences. It is empty if nobody has."""
        if not (review := self.review):
            return ""
        who = f" by {review.user}" if review.user else ""
        text = f"{review.decision.capitalize()}{who} on {clock.eastern_text(review.at)}."
        if self.changed:
            then = money_text(review.run.cents, signed=True)
            text += f" It was {then} then, and has changed"
            text += " enough to count as new." if self.state is ReviewState.NEW else " since."
        return f"{text} Note: {' '.join(review.note.split())}" if review.note else text


def statuses(ws: Workspace, subjects: Iterable[Found | Item]) -> list[Status]:
    """Return the status of each incident, roll-up, drift or finding.

    Pass one of `Audit.for_review` as `Item.for_review(incident)`.
    """
    records = _Records(ws)
    return [records.status(Item.of(each)) for each in subjects]


@dataclass(frozen=True, eq=False)
class ReviewedAudit:
    """An audit with its list, and the status of each item and of each incident in a group."""

    fleet: FleetAudit
    items: list[Item]
    statuses: Mapping[Item, Status]

    def status(self, subject: Found | Item) -> Status:
        return self.statuses[Item.of(subject)]

    @cached_property
    def counted(self) -> list[Incident]:
        """The incidents that make up what was paid too little or too much."""
        return [each for each in self._claims if not self._is_dismissed(each)]

    @cached_property
    def dismissed(self) -> list[Incident]:
        return [each for each in self._claims if self._is_dismissed(each)]

    @cached_property
    def suspect(self) -> list[Incident]:
        """The runs of set-up findings that are neither confirmed nor dismissed."""
        return [run for f in self.fleet.findings for run in f.runs if not self._is_settled(run)]

    @property
    def _claims(self) -> list[Incident]:
        runs = (run for finding in self.fleet.findings for run in finding.runs)
        return [*self.fleet.incidents, *filter(self._is_settled, runs)]

    def _is_dismissed(self, incident: Incident) -> bool:
        return self.status(incident).state is ReviewState.DISMISSED

    def _is_settled(self, run: Incident) -> bool:
        status = self.status(run)
        if status.state is ReviewState.DISPUTED:
            return not _is_dropped(status.dispute)
        return status.state is not ReviewState.NEW


def reviewed_audit(
    ws: Workspace,
    chosen: Sequence[Resource],
    period: Period,
    progress: Progress = quiet,
    *,
    detailed: bool = False,
) -> ReviewedAudit:
    """Audit these resources, and look up the reviews and disputes of all that is found.

    A caller that will use every resource's intervals saves time with `detailed`.
    """
    fleet = (audit_fleet if detailed else summarised_fleet)(ws, chosen, period, progress)
    listed = items.listed(fleet)
    members = (member for item in listed for member in item.members)
    groups = [*map(Item.of, fleet.roll_ups), *map(Item.of, fleet.findings)]
    every = list(dict.fromkeys([*listed, *members, *groups]))
    return ReviewedAudit(fleet, listed, dict(zip(every, statuses(ws, every), strict=True)))


def decide(
    ws: Workspace, subjects: Iterable[Found | Item], decision: Decision, note: str = ""
) -> str:
    """Accept or dismiss these items, and return a sentence that says what was done.

    A group stands for its incidents. One that runs across midnight is reviewed whole, and a drift
    for its whole month. Scoring findings, and items with a dispute, stay as they are.
    """
    records = _Records(ws)
    members = [member for each in subjects for member in Item.of(each).members]
    free = [
        member
        for member in members
        if member.kind is not ItemKind.SCORING and records.status(member).can_be_reviewed
    ]
    whole = dict.fromkeys(each for member in free for each in records.months.whole(member))
    said = f"{decision.capitalize()} {counted(len(whole), 'item')}."
    if left := len(members) - len(free):
        said += f" Left out {left:,} with a dispute or with nothing to review."
    if whole:
        runs = [(each.resource, each.kind, each.run) for each in whole]
        earlier = [review for each in whole for review in records.reviews_of(each)]
        reviews.add(ws, runs, decision, note.strip(), replacing=earlier)
    return said


def take_back(ws: Workspace, subjects: Iterable[Found | Item], note: str = "") -> str:
    """Make these items new again, and return a sentence that says what was done."""
    records = _Records(ws)
    members = (member for each in subjects for member in Item.of(each).members)
    found = list(dict.fromkeys(review for each in members for review in records.reviews_of(each)))
    if found:
        reviews.take_back(ws, found, note.strip())
    return f"Took back {counted(len(found), 'review')}."


def _is_dropped(dispute: Dispute | None) -> bool:
    return dispute is not None and dispute.handling.status is DisputeStatus.DROPPED


_Key = tuple[int, ItemKind, int, int]
"""A resource, a kind of item, a cause, and a day that a record touches."""


def _keys(resource_id: int, kind: ItemKind, run: Run) -> list[_Key]:
    days = range(run.start // clock.DAY, run.end // clock.DAY + 1)
    return [(resource_id, kind, run.cause, day) for day in days]


class _Records:
    """The stored reviews and disputes, indexed so that thousands of incidents are soon matched."""

    def __init__(self, ws: Workspace) -> None:
        self.months = MonthAudits(ws)
        self._floor_cents = 100 * settings.load(ws).min_dollars
        self._reviews: dict[_Key, list[ItemReview]] = defaultdict(list)
        self._claims: dict[_Key, list[tuple[Dispute, Run]]] = defaultdict(list)
        for review in reviews.all_reviews(ws):
            for key in _keys(review.resource_id, review.kind, review.run):
                self._reviews[key].append(review)
        for dispute in all_disputes(ws):
            if _is_dropped(dispute) and dispute.kind is not ItemKind.INCIDENT:
                continue  # Its parts are free to be disputed otherwise.
            is_drift = dispute.kind is ItemKind.DRIFT
            kind = ItemKind.DRIFT if is_drift else ItemKind.INCIDENT
            for run in [dispute.run] if is_drift else dispute.runs:
                for key in _keys(dispute.resource_id, kind, run):
                    self._claims[key].append((dispute, run))

    def status(self, item: Item) -> Status:
        if item.kind is ItemKind.SCORING or not item.members:
            return Status(ReviewState.NEW, "")
        if item.is_group:
            return _of_group([self.status(member) for member in item.members])
        dispute, claimed = self._claim(item) or (None, item.run)
        found = self.reviews_of(item)
        if dispute and not (found and _is_dropped(dispute)):
            in_part = not claimed.holds(item.run)
            text = f"dispute {dispute.handling.status}" + ", in part" * in_part
            return Status(ReviewState.DISPUTED, text, dispute, in_part)
        if not found:
            return Status(ReviewState.NEW, "new")
        review, moved = max(found, key=lambda each: each.id), self._moved_cents(item, found)
        if moved is None or (moved and abs(moved) >= self._floor_cents):
            state, text = ReviewState.NEW, f"new, was {review.decision}"
        else:
            state = ReviewState(review.decision)
            text = state + ", changed" * bool(moved)
        return Status(state, text, dispute, review=review, changed=moved != 0)

    def reviews_of(self, item: Item) -> list[ItemReview]:
        run = item.run
        near = (r for key in _keys(item.resource.id, item.kind, run) for r in self._reviews[key])
        return list(dict.fromkeys(review for review in near if review.run.overlap(run)))

    def _claim(self, item: Item) -> tuple[Dispute, Run] | None:
        """Return the disputed run that overlaps the item most, a dropped one last."""
        run = item.run
        near = [
            (dispute, claimed)
            for key in _keys(item.resource.id, item.kind, run)
            for dispute, claimed in self._claims[key]
            if claimed.overlap(run)
            # A small incident that has since grown large is not what the roll-up claimed.
            and not (
                not item.is_small
                and dispute.kind is ItemKind.ROLL_UP
                and _outgrew(run, claimed, self._floor_cents)
            )
        ]
        return max(near, key=lambda at: (not _is_dropped(at[0]), at[1].overlap(run)), default=None)

    def _moved_cents(self, item: Item, found: Sequence[ItemReview]) -> int | None:
        """Return how far the dollars have moved since the review, or None if that is unknown."""
        today = [item]
        if beyond := [each.run for each in found if not item.run.holds(each.run)]:
            # The period may have cut the item short, so look at its whole month.
            whole = (
                i for run in beyond for i in self.months.touching(item.resource, item.kind, run)
            )
            today = list(dict.fromkeys(whole)) or today
            found = list(
                dict.fromkeys(review for each in today for review in self.reviews_of(each))
            )
        now = Amount.sum(each.net for each in today).cents
        then = Amount.of([review.run.cents for review in found]).cents
        if now is None or then is None:
            return 0 if now == then else None
        return now - then


def _outgrew(run: Run, claimed: Run, floor_cents: float) -> bool:
    return run.cents is None or abs(run.cents - (claimed.cents or 0)) >= max(floor_cents, 1)


def _of_group(members: Sequence[Status]) -> Status:
    counts = Counter(each.state for each in members)
    state = next(each for each in ReviewState if counts[each])
    lead = next(each for each in members if each.state is state)
    changed = any(each.changed for each in members)
    if len({each.text for each in members}) == 1:
        text = lead.text
    else:
        text = ", ".join(f"{counts[each]:,} {each}" for each in ReviewState if counts[each])
        text += ", changed" * changed
    disputes = {each.dispute.id if each.dispute else None for each in members}
    log_times = {each.review and (each.review.at, each.review.note) for each in members}
    return Status(
        state,
        text,
        dispute=lead.dispute if len(disputes) == 1 else None,
        review=lead.review if len(log_times) == 1 and not changed else None,
        changed=changed,
    )
