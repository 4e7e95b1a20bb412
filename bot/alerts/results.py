"""A result in words, with what it means and how it has changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from bot.settings import Settings
from bot.wording import dotted, say
from flows import locales
from flows.catalogue import ENGLISH
from flows.dialogue.state import Mode
from flows.instruments import change
from flows.instruments.change import Difference, Finding
from flows.instruments.format import Change, Instrument
from flows.instruments.scoring import Result
from flows.text.dates import spell_date
from storage.assessments import Record, as_used
from storage.tables import Assessment


@dataclass(frozen=True)
class Description:
    lines: list[str]
    needs_review: bool


def day(moment: datetime, settings: Settings) -> str:
    return spell_date(settings.day(moment))


def headline(result: Result) -> str:
    """The result on one line, such as `PHQ-9 12/27 · Moderate · Grade 2`."""
    if result.total is None:
        return say("result.no_total", name=result.name, sum=result.at_least, maximum=result.maximum)
    return dotted(
        say("result.total", name=result.name, total=result.total, maximum=result.maximum),
        result.severity,
        result.grade and say("result.grade", grade=result.grade),
        result.prorated and say("result.prorated"),
    )


def mode(assessment: Assessment) -> str:
    return say(f"mode.{assessment.mode}", asked_by=assessment.asked_by, carer=assessment.carer)


def describe(
    record: Record, history: Sequence[Record], ref: str, settings: Settings
) -> Description:
    """The result's lines, with its change over `history`, which includes `record`."""
    result, assessment = record.result, record.assessment
    instrument = settings.catalogue.find(assessment.instrument, assessment.language)
    lines = [f"{ref} · {headline(result)}", *_meaning(result, instrument)]
    lines += [f"{r.title}: {r.text}" for r in result.remarks if r.score is not None]
    if assessment.mode != Mode.ALONE or (instrument and instrument.mode_question == "helper"):
        lines.append(mode(assessment))
    if assessment.language != ENGLISH:
        lines.append(say("result.language", language=locales.name(assessment.language)))

    scored = [r for r in history if r.result.total is not None and r.at <= record.at]
    earlier = [r for r in scored if r.series == record.series and r is not record]
    previous, has_worsened = None, False
    if result.total is not None and earlier:
        rule = instrument.change if instrument else Change()
        last, first = earlier[-1], earlier[0]
        recent = change.since_last(rule, last.result.total or 0, result.total)
        overall = change.since_baseline(rule, first.result.total or 0, result.total)
        previous = None if last.assessment.mode == Mode.IMPORTED else last.result
        has_worsened = Finding.DETERIORATION in recent.findings
        if last is first:
            lines.append(_change("since_only", overall, first, settings))
        else:
            lines.append(_change("since_last", recent, last, settings))
            lines.append(_change("since_baseline", overall, first, settings))
        if rule.recovery and _has_recovered(scored, settings):
            lines.append(say("result.recovery"))
    elif result.total is not None:
        lines.append(say("result.first"))

    if assessment.carer:
        own = {r.series: r for r in scored if not r.assessment.carer}.values()
        lines += [
            say("result.patients_latest", headline=headline(r.result), day=day(r.at, settings))
            for r in own
        ]
    return Description(lines, has_worsened or change.needs_review(instrument, result, previous))


def items(record: Record, settings: Settings) -> Iterator[tuple[int, str, str, str]]:
    """Each item's number, its wording, the answer, and its score."""
    assessment, result = record.assessment, record.result
    used = as_used(settings.catalogue, assessment)
    items = used.for_staff.instrument.items if used else ()
    for at, (score, label) in enumerate(zip(result.items, result.labels, strict=True)):
        shown = "" if score is None else f"{score:g}"
        yield at + 1, items[at].on_paper if items else "", label or say("result.unanswered"), shown


def _meaning(result: Result, instrument: Instrument | None) -> Iterator[str]:
    if result.gaps:
        numbers = ", ".join(str(n) for n, score in enumerate(result.items, 1) if score is None)
        yield say("result.gaps" if result.gaps > 1 else "result.one_gap", numbers=numbers)
    if result.cutoff is None:
        yield say("result.no_cutoff")
        if result.needs_review:
            yield say("result.own_rule", threshold=result.review_from)
    else:
        unscored = "already_positive" if result.needs_review else "undecided"
        verdict = {True: "positive", False: "negative", None: unscored}[result.positive]
        each = (
            instrument and instrument.facets[1:] and say("result.each_facet", cutoff=result.cutoff)
        )
        yield say(f"result.{verdict}", cutoff=each or result.cutoff)
    for key, value in (
        sorted(result.facets.items()) if instrument is None or instrument.facets[1:] else ()
    ):
        normalized = result.normalized.get(key)
        also = "" if normalized is None else say("result.normalized", value=normalized)
        yield f"{key.capitalize()} {value:g}{also}"
    if instrument is None:
        return
    if reached := [a for a in instrument.accuracy if (result.total or 0) >= a.cutoff]:
        yield say("result.accuracy", **dict(max(reached, key=lambda accuracy: accuracy.cutoff)))
    if instrument.caution:
        yield instrument.caution


def _change(key: str, difference: Difference, earlier: Record, settings: Settings) -> str:
    points = f"{difference.points:+g}" if difference.points else say("result.no_change")
    was = {"earlier": difference.earlier, "day": day(earlier.at, settings)}
    return dotted(say(f"result.{key}", points=points, **was), *difference.findings)


def _has_recovered(scored: Sequence[Record], settings: Settings) -> bool:
    instruments = (q.instrument for q in settings.catalogue.questionnaires.values())
    return change.recovered(
        {
            instrument.id: [r.result for r in scored if r.series == (instrument.id, 0)]
            for instrument in instruments
            if instrument.change.recovery
        }
    )
