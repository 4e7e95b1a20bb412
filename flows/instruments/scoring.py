"""From answers to a result. The chat, staff interviews and imported files all score here."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from flows.instruments.format import Band, Instrument
from flows.instruments.questions import Answers, Question, Questionnaire


@dataclass(frozen=True)
class Remark:
    """The answer to a step that is not scored."""

    key: str
    title: str
    text: str
    score: float | None = None
    """The choice's code. Typed words have none."""


@dataclass(frozen=True)
class Result:
    """Stored whole, so that it still reads the same after its instrument's file has changed."""

    name: str
    maximum: float
    cutoff: float | None
    items: tuple[float | None, ...]
    labels: tuple[str, ...]
    remarks: tuple[Remark, ...] = ()
    risk: bool = False
    total: float | None = None
    prorated: bool = False
    severity: str = ""
    grade: str = ""
    positive: bool | None = None
    facets: dict[str, float] = field(default_factory=dict)
    normalized: dict[str, float] = field(default_factory=dict)
    review_from: float | None = None

    @property
    def gaps(self) -> int:
        return self.items.count(None)

    @property
    def at_least(self) -> float:
        return sum(score for score in self.items if score)

    @property
    def needs_review(self) -> bool:
        """Whether it is positive, or its sum already reaches the cut-off or our own threshold."""
        threshold = self.review_from if self.cutoff is None else self.cutoff
        if self.positive is not None or threshold is None:
            return bool(self.positive)
        return self.at_least >= threshold

    def reaches_cutoff(self, facet: str) -> bool:
        return self.cutoff is not None and self.facets.get(facet, 0) >= self.cutoff

    def remark(self, key: str) -> Remark | None:
        return next((remark for remark in self.remarks if remark.key == key), None)


def tally(questionnaire: Questionnaire, answers: Answers) -> Result:
    """What has been answered so far, with no total."""
    return _result(questionnaire, answers, is_finished=False)


def score(questionnaire: Questionnaire, answers: Answers) -> Result:
    """The result of an assessment in which every item was answered or declined."""
    return _result(questionnaire, answers, is_finished=True)


def known_risk(instrument: Instrument | None, result: Result) -> bool | None:
    """Whether there was a risk answer. None if that is unknown, since none was answered."""
    if result.risk or instrument is None:
        return result.risk
    asked = zip(instrument.items, result.items, strict=False)
    is_blank = any(item.risk and score is None for item, score in asked)
    return None if is_blank or instrument.risk_unknown else False


def _result(questionnaire: Questionnaire, answers: Answers, *, is_finished: bool) -> Result:
    instrument = questionnaire.instrument
    path, positions = questionnaire.walk(answers)
    for_staff, cutoff, gaps = questionnaire.for_staff, instrument.cutoff, positions.count(None)
    choices = for_staff.instrument.choices
    placed = zip(questionnaire.scores, positions, strict=True)
    items = tuple([None if at is None else scores[at] for scores, at in placed])
    total = None
    if is_finished and gaps <= instrument.prorate_gaps:
        total = sum(filter(None, items))
        if gaps:
            total = math.floor(total * len(items) / (len(items) - gaps) + 0.5)
    result = Result(
        name=instrument.name,
        maximum=instrument.maximum,
        cutoff=cutoff,
        items=items,
        labels=tuple(["" if at is None else choices[at].label for at in positions]),
        remarks=tuple(_remarks((for_staff.questions[q.key] for q in path if q.aside), answers)),
        risk=any(q.discloses(answers.get(q.key, "")) for q in path if q.item and q.item.risk),
        total=total,
        prorated=total is not None and gaps > 0,
        severity=_band(instrument.severity, total),
        grade=_band(instrument.grades, total),
        positive=None if cutoff is None or total is None else total >= cutoff,
        review_from=instrument.review_from,
    )
    return (
        _with_facets(result, instrument, positions) if is_finished and instrument.facets else result
    )


def _remarks(path: Iterable[Question], answers: Answers) -> Iterator[Remark]:
    for question in path:
        aside = None if question.second_stage else question.aside
        if aside and aside.title and (value := answers.get(aside.key)):
            if choice := question.choice(value):
                yield Remark(aside.key, aside.title, choice.label, choice.score)
            elif aside.typed:
                yield Remark(aside.key, aside.title, value)


def _with_facets(result: Result, instrument: Instrument, positions: Sequence[int | None]) -> Result:
    """Add each facet's score, and judge those by the cut-off in place of the total."""
    facets, normalized = {}, {}
    for facet in instrument.facets:
        members = [n for n, item in enumerate(instrument.items) if item.facet == facet.key]
        placed = [(instrument.items[n], at) for n in members if (at := positions[n]) is not None]
        if len(placed) < len(members):
            continue
        facets[facet.key] = sum(result.items[n] or 0 for n in members)
        if all(item.normalized for item, _ in placed):
            mean = sum(item.normalized[at] for item, at in placed) / len(placed)
            normalized[facet.key] = round(mean, 6)
    result = replace(result, facets=facets, normalized=normalized)
    if any(result.reaches_cutoff(key) for key in facets):
        return replace(result, positive=True)
    settled = instrument.cutoff is not None and len(facets) == len(instrument.facets)
    return replace(result, positive=False if settled else None)


def _band(bands: Sequence[Band], total: float | None) -> str:
    reached = [band.name for band in bands if total is not None and total >= band.start]
    return reached[-1] if reached else ""
