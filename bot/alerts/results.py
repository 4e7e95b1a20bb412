"""A result in words, with what it means and how it has changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from bot.settings import Settings
from flows.dialogue.state import Mode
from flows.instruments import change
from flows.instruments.change import Difference, Finding
from flows.instruments.format import Change, Instrument
from flows.instruments.scoring import Result
from flows.text.dates import spell_date
from storage.assessments import Record
from storage.tables import Assessment


@dataclass(frozen=True)
class Told:
    lines: list[str]
    needs_review: bool


def day(moment: datetime, settings: Settings) -> str:
    return spell_date(settings.day(moment))


def headline(result: Result) -> str:
    """Such as `PHQ-9 12/27 · Moderate · Grade 2`."""
    if result.total is None:
        return f"{result.name} · No total · At least {result.at_least:g} of {result.maximum:g}"
    parts = [f"{result.name} {result.total:g}/{result.maximum:g}", result.severity]
    parts += [result.grade and f"Grade {result.grade}", "Prorated" if result.prorated else ""]
    return " · ".join(filter(None, parts))


def mode(assessment: Assessment) -> str:
    return {
        Mode.ALONE: "Answered alone",
        Mode.HELPED: "Answered with someone's help",
        Mode.STAFF: f"Staff interview by {assessment.asked_by}",
        Mode.CARER: f"Reported by carer {assessment.carer}",
        Mode.IMPORTED: "Imported from a file",
    }[Mode(assessment.mode)]


def describe(record: Record, history: Sequence[Record], ref: str, settings: Settings) -> Told:
    """`history` is all that the patient had by then, `record` included."""
    result, assessment = record.result, record.assessment
    instrument = settings.catalogue.find(assessment.instrument, assessment.language)
    lines = [f"{ref} · {headline(result)}", *meaning(result, instrument)]
    lines += [f"{r.title}: {r.text}" for r in result.remarks if r.score is not None]
    if assessment.mode != Mode.ALONE or (instrument and instrument.mode_question == "helper"):
        lines.append(mode(assessment))

    scored = [r for r in history if r.result.total is not None and r.at <= record.at]
    earlier = [r for r in scored if r.series == record.series and r is not record]
    findings: set[Finding] = set()
    if result.total is not None and earlier:
        rule = instrument.change if instrument else Change()
        last, first = earlier[-1], earlier[0]
        recent = change.since_last(rule, last.result.total or 0, result.total)
        overall = change.since_baseline(rule, first.result.total or 0, result.total)
        findings = {*recent.findings, *overall.findings}
        if last is first:
            lines.append(_change("Since last time, the baseline", overall, first, settings))
        else:
            lines.append(_change("Since last time", recent, last, settings))
            lines.append(_change("Since baseline", overall, first, settings))
        if rule.recovery and _has_recovered(scored, settings):
            lines.append("Recovery: positive at baseline, and now under both cut-offs")
    elif result.total is not None:
        lines.append("First result: the baseline")

    if assessment.carer:
        own = {r.series: r for r in scored if not r.assessment.carer}.values()
        lines += [f"Patient's latest: {headline(r.result)} ({day(r.at, settings)})" for r in own]
    return Told(lines, result.needs_review or Finding.DETERIORATION in findings)


def meaning(result: Result, instrument: Instrument | None) -> Iterator[str]:
    if result.gaps:
        numbers = [str(n) for n, score in enumerate(result.items, 1) if score is None]
        yield f"Not answered: item{'s' if result.gaps > 1 else ''} {', '.join(numbers)}"
    each = " for either part" if instrument and instrument.facets else ""
    if result.cutoff is None:
        yield "No cut-off is published for this instrument"
        if result.needs_review:
            yield f"For review by Screener's own rule: {result.review_from:g} or more"
    elif result.positive is not None:
        verdict = "Positive screen: reaches" if result.positive else "Under"
        yield f"{verdict} the cut-off ({result.cutoff:g}{each})"
    else:
        verdict = "Already at" if result.needs_review else "Can't be judged against"
        yield f"{verdict} the cut-off ({result.cutoff:g}{each})"
    for key, value in sorted(result.facets.items()):
        normalized = f" (normalized {result.normalized[key]:g})" if key in result.normalized else ""
        yield f"{key.capitalize()} {value:g}{normalized}"
    if instrument is None:
        return
    if reached := [a for a in instrument.accuracy if (result.total or 0) >= a.cutoff]:
        best = max(reached, key=lambda accuracy: accuracy.cutoff)
        yield (
            f"At {best.cutoff:g} or more: sensitivity {best.sensitivity}%, "
            f"specificity {best.specificity}%"
        )
    if instrument.caution:
        yield instrument.caution


def _change(label: str, difference: Difference, earlier: Record, settings: Settings) -> str:
    points = f"{difference.points:+g}" if difference.points else "no change"
    was = f"was {difference.earlier:g} on {day(earlier.at, settings)}"
    return " · ".join([f"{label}: {points} ({was})", *difference.findings])


def _has_recovered(scored: Sequence[Record], settings: Settings) -> bool:
    instruments = (q.instrument for q in settings.catalogue.questionnaires.values())
    return change.recovered(
        {
            instrument.id: [r.result for r in scored if r.series == (instrument.id, 0)]
            for instrument in instruments
            if instrument.change.recovery
        }
    )
