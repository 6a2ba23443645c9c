"""Groups a period's intervals into episodes: one for each occurrence of a fault, however long."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, known
from regdesk.core.clock import HOUR, INTERVAL
from regdesk.core.money import Amount
from regdesk.features.performance.fault_words import UNEXPLAINED, WORDS
from regdesk.features.performance.faults import Fault
from regdesk.features.settlement.result import SettledIntervals

MOST_EPISODES = 50
_LONGEST_LULL_S = 2 * HOUR
"""A fault that goes unseen for no more scored time than this, as a limit that the signal does not
reach, has not ended."""
_UNEXPLAINED_LULL_S = HOUR // 2


@dataclass(frozen=True)
class Episode:
    start: int
    end: int
    score: float
    lost: Amount
    """Against a score of 1. No interval counts in two episodes."""
    cause: str
    worst: int
    """The start of its lowest-scoring interval."""


@dataclass(frozen=True, eq=False)
class FaultRows:
    fault: Fault
    present: Bools
    points: Floats
    """What fixing it adds to each row's score."""


def find_episodes(
    rows: SettledIntervals,
    score: Floats,
    fixed_score: Floats,
    lost_cents: Floats,
    faults: Sequence[FaultRows],
) -> tuple[Episode, ...]:
    """Return the costliest episodes. `score` is unknown in the rows that were not measured."""
    intervals, scored = rows.intervals, known(score)
    if not scored.any():
        return ()
    counted = intervals.leads & (intervals.per_period(scored.astype(float)) > 0)
    scored_s = np.cumsum(intervals.seconds * counted)

    def occurrences(marked: Bools, lull_s: int, elapsed: Ints) -> Iterator[Ints]:
        own = np.flatnonzero(marked & scored)
        lulls = np.diff(elapsed[own]) - intervals.seconds[own[1:]]
        return filter(len, np.split(own, np.flatnonzero(lulls > lull_s) + 1))

    poor = fixed_score < max(float(np.nanquantile(fixed_score, 0.75)) - 0.15, 0.4)
    abandoned = rows.abandoned > 0
    unexplained = poor & ~abandoned & (1 - fixed_score > fixed_score - score)
    claims = [("De-assigned itself", own) for own in occurrences(abandoned, 0, intervals.end)]
    claims += [
        (UNEXPLAINED.name, own)
        for own in occurrences(unexplained, _UNEXPLAINED_LULL_S, intervals.end)
    ]
    by_fault = [
        (float(np.nanmean(each.points[own])), WORDS[each.fault].name, own)
        for each in faults
        for own in (
            occurrences(each.present, INTERVAL, intervals.end)
            if each.fault == Fault.DROPOUT
            else occurrences(each.present, _LONGEST_LULL_S, scored_s)
        )
    ]
    claims += [(cause, own) for _, cause, own in sorted(by_fault, key=lambda claim: -claim[0])]
    found = [
        Episode(
            start=int(intervals.start[own[0]]),
            end=int(intervals.end[own[-1]]),
            score=float(score[own].mean()),
            lost=Amount.of(lost_cents[own]),
            cause=", ".join(dict.fromkeys(causes)).capitalize(),
            worst=int(intervals.start[own[score[own].argmin()]]),
        )
        for causes, own in _shared_out(claims, len(score))
    ]
    if all(episode.lost.is_complete for episode in found):
        found.sort(key=lambda episode: -(episode.lost.cents or 0))
    else:
        found.sort(key=lambda episode: (episode.score - 1) * (episode.end - episode.start))
    return tuple(found[:MOST_EPISODES])


def _shared_out(claims: list[tuple[str, Ints]], count: int) -> list[tuple[list[str], Ints]]:
    """Give each row to the first claim on it. A claim that is left with next to nothing joins the
    one that took most of its rows, as a further cause."""
    owner = np.full(count, -1)
    causes: list[list[str]] = []
    for cause, own in claims:
        free = own[owner[own] < 0]
        if len(free) > len(own) / 10:
            owner[free] = len(causes)
            causes.append([cause])
        else:
            owner[free] = main = int(np.bincount(owner[own] + 1)[1:].argmax())
            causes[main].append(cause)
    return [(each, np.flatnonzero(owner == index)) for index, each in enumerate(causes)]
