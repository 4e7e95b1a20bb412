"""From answers to a result. The chat, staff interviews and imported files all score here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from flows.instruments.format import Band, Instrument
from flows.instruments.questions import Answers, Questionnaire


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

    @property
    def gaps(self) -> int:
        return self.items.count(None)

    @property
    def at_least(self) -> float:
        return sum(score for score in self.items if score)

    @property
    def needs_review(self) -> bool:
        """Positive, or without a total but certain to be positive whatever the gaps held."""
        if self.positive is not None or self.cutoff is None:
            return bool(self.positive)
        return self.at_least >= self.cutoff

    def reaches_cutoff(self, facet: str) -> bool:
        return self.cutoff is not None and self.facets.get(facet, 0) >= self.cutoff

    def remark(self, key: str) -> Remark | None:
        return next((remark for remark in self.remarks if remark.key == key), None)


def tally(questionnaire: Questionnaire, answers: Answers) -> Result:
    """What has been answered so far, with no total."""
    instrument = questionnaire.instrument
    placed = list(zip(instrument.items, questionnaire.positions(answers), strict=True))
    remarks = []
    risk = False
    for question in questionnaire.path(answers):
        value = answers.get(question.key, "")
        risk = risk or question.discloses(value)
        if (aside := question.aside) and aside.title and value:
            if choice := question.choice(value):
                remarks.append(Remark(aside.key, aside.title, choice.label, choice.score))
            elif aside.typed:
                remarks.append(Remark(aside.key, aside.title, value))
    return Result(
        name=instrument.name,
        maximum=instrument.maximum,
        cutoff=instrument.cutoff,
        items=tuple(None if at is None else questionnaire.item_score(i, at) for i, at in placed),
        labels=tuple("" if at is None else instrument.choices[at].label for _, at in placed),
        remarks=tuple(remarks),
        risk=risk,
    )


def score(questionnaire: Questionnaire, answers: Answers) -> Result:
    """The result of an assessment in which every item was answered or declined."""
    instrument = questionnaire.instrument
    result = tally(questionnaire, answers)
    if result.gaps <= instrument.prorate_gaps:
        total = result.at_least
        if result.gaps:
            count = len(result.items)
            total = math.floor(total * count / (count - result.gaps) + 0.5)
        result = replace(
            result,
            total=total,
            prorated=bool(result.gaps),
            severity=_band(instrument.severity, total),
            grade=_band(instrument.grades, total),
            positive=None if instrument.cutoff is None else total >= instrument.cutoff,
        )
    if instrument.facets:
        return _with_facets(result, instrument, questionnaire.positions(answers))
    return result


def _with_facets(result: Result, instrument: Instrument, positions: Sequence[int | None]) -> Result:
    """Where there are facets, the cut-off applies to each of them and not to the total."""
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


def _band(bands: Sequence[Band], total: float) -> str:
    return next((band.name for band in reversed(bands) if total >= band.start), "")
