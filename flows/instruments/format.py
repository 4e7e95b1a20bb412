"""The instrument file format, which docs/instrument-files.md describes for authors."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, FiniteFloat, StringConstraints, model_validator

from flows.documents import Section
from flows.templates import gaps

# Ids and keys travel in a button's 64 bytes, so they are short.
Id = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9-]{0,19}$")]
Key = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9_]{0,15}$")]
LanguageCode = Annotated[str, StringConstraints(pattern=r"^[a-z]{2,3}(-[a-z0-9]{2,8})?$")]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=700)]


class Choice(Section):
    label: Text
    score: FiniteFloat = 0
    symbol: str = ""
    also: tuple[Text, ...] = ()
    """Other ways of typing this answer that can mean nothing else."""
    code: str = ""


class Picture(Section):
    file: Text
    caption: str = ""


class Clarification(Section):
    """What is asked before an item's second stage, when items are asked in two."""

    first: Key
    second: Key
    text: Text
    show: tuple[Picture, ...] = ()
    """For someone who asks what the second stage means."""


class Aside(Section):
    """A step that is recorded but never scored. It has choices, a typed answer, or a button."""

    key: Key
    text: Text
    title: str = ""
    scale: Key | None = None
    typed: bool = False
    button: str = ""
    """On a typed step, the way to give no answer. Otherwise the way to go on."""
    suggestions: Annotated[tuple[Text, ...], Field(max_length=8)] = ()
    """On a typed step, answers that can be tapped."""
    expected: tuple[Text, ...] = ()
    """Typed words that are recorded without being passed on to a person."""
    confirm: str = ""
    """A question that checks the answer, with Continue and Change."""
    show: tuple[Picture, ...] = ()
    clip: str = ""
    correct: str = ""
    explanation: str = ""
    once: bool = False
    quoted: str = "{answer}"
    otherwise: str = ""
    """`quoted` fills `{key}` in later text. `otherwise` does, if nothing was typed."""
    code: str = ""

    @model_validator(mode="after")
    def _has_one_way_to_answer(self) -> Self:
        if bool(self.scale) == bool(self.typed or self.button):
            raise ValueError("give either a scale, or typed = true, or a button")
        if (self.suggestions or self.expected or self.confirm) and not self.typed:
            raise ValueError("suggestions, expected and confirm need typed = true")
        if self.correct and not self.explanation:
            raise ValueError("a step with a correct answer needs an explanation")
        return self


class Part(Section):
    """A further question of an item. A file may give its text alone."""

    text: Text
    explain: tuple[Text, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: object) -> object:
        return {"text": given} if isinstance(given, str) else given


class Item(Section):
    text: Text
    known_as: tuple[Text, ...] = ()
    """The item's wording on printed forms, by which its column is recognised in a file."""
    explain: tuple[Text, ...] = ()
    parts: tuple[Part, ...] = ()
    """Further questions, all asked. The item scores the highest."""
    probes: tuple[Part, ...] = ()
    """Asked in turn after the first choice. The item scores the first other answer."""
    follow_ups: tuple[Aside, ...] = ()
    reversed: bool = False
    risk: bool = False
    facet: Key | None = None
    normalized: tuple[FiniteFloat, ...] = ()
    clip: str = ""
    code: str = ""

    @property
    def on_paper(self) -> str:
        """The whole item as a form prints it, with X for the person whom a carer looks after."""
        text = " ".join([self.text, *(part.text for part in self.parts)]).replace("{name}", "X")
        return text[:1].upper() + text[1:]


class Band(Section):
    start: FiniteFloat
    name: Text


class Facet(Section):
    key: Key
    step_up: Id | None = None


class Accuracy(Section):
    cutoff: FiniteFloat
    sensitivity: int
    specificity: int


class Change(Section):
    reliable: FiniteFloat | None = None
    ill_from: FiniteFloat | None = None
    """Response and remission are reported only from a baseline this high."""
    remission_below: FiniteFloat | None = None
    recovery: bool = False


class Codes(Section):
    panel: str = ""
    total: str = ""


class Instrument(Section):
    id: Id
    name: Text
    version: Text
    language: LanguageCode
    source: Text
    licence: Text
    folder: Path
    retired: bool = False
    """It serves only the assessments that began on it."""

    respondent: Literal["patient", "carer"] = "patient"
    voice: Literal["standard", "plain", "signed"] = "standard"
    mode_question: Literal["staff", "helper", "none"] = "staff"
    purpose: Text
    instructions: str = ""
    script: str = "{item}"
    farewell: str = ""
    clips: str = ""
    """The folder of the clinic's clips that holds this instrument's media."""
    scale_clip: str = ""

    scales: dict[Key, Annotated[tuple[Choice, ...], Field(min_length=2, max_length=12)]]
    scale: Key
    two_stage: Clarification | None = None
    opening: tuple[Aside, ...] = ()
    items: Annotated[tuple[Item, ...], Field(min_length=1, max_length=99)]
    if_any: tuple[Aside, ...] = ()
    """Asked last, and only if some item scores above 0."""
    closing: Aside | None = None
    """Asked once the assessment is complete. Nothing waits for its answer."""

    cutoff: FiniteFloat | None = None
    cutoff_source: str = ""
    review_from: FiniteFloat | None = None
    """Where no cut-off is published, a total this high is still shown to a clinician."""
    facets: tuple[Facet, ...] = ()
    prorate_gaps: Annotated[int, Field(ge=0)] = 0
    severity: tuple[Band, ...] = ()
    grades: tuple[Band, ...] = ()
    accuracy: tuple[Accuracy, ...] = ()
    change: Change = Change()
    caution: str = ""
    risk_unknown: bool = False
    """It is a short form that could be taken to ask about risk, and does not."""
    chart_with: Id | None = None
    codes: Codes = Codes()
    column_names: tuple[str, ...] = ()
    """What stands before the item number in other tools' column names."""

    @property
    def choices(self) -> tuple[Choice, ...]:
        return self.scales[self.scale]

    @property
    def maximum(self) -> float:
        return len(self.items) * self.choices[-1].score

    @property
    def asides(self) -> tuple[Aside, ...]:
        follow_ups = (aside for item in self.items for aside in item.follow_ups)
        return (*self.opening, *follow_ups, *self.if_any, *filter(None, [self.closing]))

    @property
    def media(self) -> list[str]:
        """Every file that the instrument sends."""
        shown = [picture.file for aside in self.asides for picture in aside.show]
        shown += [picture.file for picture in self.two_stage.show] if self.two_stage else []
        clips = [item.clip for item in self.items] + [aside.clip for aside in self.asides]
        return [name for name in dict.fromkeys([*shown, *clips, self.scale_clip]) if name]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.scale not in self.scales:
            raise ValueError(f"scale: there is no scale called {self.scale}")
        faults = [*self._scale_faults(), *self._step_faults(), *self._scoring_faults()]
        if faults:
            raise ValueError("; ".join(faults))
        return self

    def _scale_faults(self) -> Iterator[str]:
        for name, choices in self.scales.items():
            if len({choice.label.casefold() for choice in choices}) < len(choices):
                yield f"scales.{name}: two choices have the same label"
        scores = [choice.score for choice in self.choices]
        if scores != sorted(set(scores)) or scores[0] != 0:
            yield f"scales.{self.scale}: scores must start at 0 and rise"
        if stages := self.two_stage:
            if len(self.scales.get(stages.first, ())) != 2:
                yield "two_stage.first: must name a scale of two choices, yes and then no"
            if len(self.scales.get(stages.second, ())) != len(scores) - 1:
                yield f"two_stage.second: must name a scale of {len(scores) - 1} choices"

    def _step_faults(self) -> Iterator[str]:
        keys = [aside.key for aside in self.asides]
        known = {"name", "weekday"} | {aside.key for aside in self.opening if aside.typed}
        texts = {"purpose": self.purpose, "instructions": self.instructions}
        texts |= {"script": self.script.replace("{item}", ""), "farewell": self.farewell}
        for aside in self.asides:
            quoted = aside.quoted.replace("{answer}", "")
            texts[aside.key] = aside.text + aside.confirm + aside.otherwise + quoted
            labels = [choice.label for choice in self.scales.get(aside.scale or "", ())]
            if keys.count(aside.key) > 1:
                yield f"{aside.key}: two steps have this key"
            if aside.scale and not labels:
                yield f"{aside.key}: there is no scale called {aside.scale}"
            if aside.correct and aside.correct not in labels:
                yield f"{aside.key}: the correct answer, {aside.correct}, is not among its choices"
        for number, item in enumerate(self.items, 1):
            asked: list[Item | Part] = [item, *item.parts, *item.probes]
            texts[f"items[{number}]"] = "".join(q.text + "".join(q.explain) for q in asked)
            if not item.clip and "item" not in gaps(self.script):
                yield f"items[{number}]: has no clip, and the script has no {{item}}"
            if item.clip and "item" in gaps(self.script):
                yield f"items[{number}]: has a clip, so the script must not show {{item}} beside it"
        for place, text in texts.items():
            yield from (f"{place}: nothing fills {{{gap}}}" for gap in sorted(gaps(text) - known))

    def _scoring_faults(self) -> Iterator[str]:
        facets = {facet.key for facet in self.facets}
        for number, item in enumerate(self.items, 1):
            if item.facet and item.facet not in facets:
                yield f"items[{number}].facet: there is no facet called {item.facet}"
            if item.normalized and len(item.normalized) != len(self.choices):
                yield f"items[{number}].normalized: needs a value for each choice"
            if item.reversed and (item.risk or item.parts or item.probes):
                yield f"items[{number}]: a reversed item can't have risk, parts or probes"
        for key in sorted(facets - {item.facet for item in self.items}):
            yield f"facets: no item belongs to {key}"
        for place, bands in (("severity", self.severity), ("grades", self.grades)):
            starts = [band.start for band in bands]
            if starts != sorted(set(starts)) or any(start > self.maximum for start in starts):
                yield f"{place}: bands must rise, and start within the highest total"
        if self.cutoff is not None and not 0 < self.cutoff <= self.maximum:
            yield f"cutoff: must be above 0 and at most {self.maximum:g}"
        if self.prorate_gaps >= len(self.items):
            yield "prorate_gaps: must be fewer than the items"
