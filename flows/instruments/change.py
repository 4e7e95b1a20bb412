"""Change over time, between totals from the same instrument and the same respondent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum
from typing import Protocol

from flows.instruments.format import Change, Instrument
from flows.instruments.scoring import Result


class Finding(StrEnum):
    IMPROVEMENT = "reliable improvement"
    DETERIORATION = "reliable deterioration"
    RESPONSE = "response"
    REMISSION = "remission"


@dataclass(frozen=True)
class Difference:
    earlier: float
    points: float
    findings: tuple[Finding, ...]


def since_last(rule: Change, earlier: float, total: float) -> Difference:
    points = total - earlier
    if rule.reliable is None or abs(points) < rule.reliable:
        return Difference(earlier, points, ())
    return Difference(
        earlier, points, (Finding.DETERIORATION if points > 0 else Finding.IMPROVEMENT,)
    )


def since_baseline(rule: Change, baseline: float, total: float) -> Difference:
    findings = list(since_last(rule, baseline, total).findings)
    if rule.ill_from is not None and baseline >= rule.ill_from:
        if total <= baseline / 2:
            findings.append(Finding.RESPONSE)
        if rule.remission_below is not None and total < rule.remission_below:
            findings.append(Finding.REMISSION)
    return Difference(baseline, total - baseline, tuple(findings))


def needs_review(instrument: Instrument | None, result: Result, previous: Result | None) -> bool:
    """Whether a result has news for a clinician. `previous` is the last one that they were told."""
    if previous is None or previous.total is None or result.total is None:
        return result.needs_review
    if not (result.positive and previous.positive):
        return result.needs_review
    bands = instrument.severity if instrument else ()
    if not bands:
        return result.total > previous.total
    has_risen = any(previous.total < band.start <= result.total for band in bands)
    return has_risen or result.total >= bands[-1].start


class Screened(Protocol):
    @property
    def positive(self) -> bool | None: ...


def recovered(histories: Mapping[str, Sequence[Screened]]) -> bool:
    """Whether they were positive on either instrument at baseline, and are now on neither.

    `histories` holds the results, oldest first, of every instrument that recovery is judged on.
    """
    return all(results and results[-1].positive is False for results in histories.values()) and any(
        results[0].positive for results in histories.values()
    )


def has_not_improved(baseline: float, total: float, is_positive: bool, waited: timedelta) -> bool:
    """Whether, ten weeks on, the latest screen is positive and its total has not halved."""
    return is_positive and total > baseline / 2 and waited >= timedelta(weeks=10)
