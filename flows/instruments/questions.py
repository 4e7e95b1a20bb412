"""The questions that an instrument asks, and the path that a person's answers take through them.

An answer is stored under its question's key: `9` for item 9, `12b` for its second part, `13p1` for
its first probe, an aside's own key, and any of these with `+` for its second stage or its
confirmation. Its value is the position of the choice on the scale, `YES` for a first stage,
`SKIPPED`, `PROBED`, or what was typed. A first-stage No is position 0, so the two-stage and the
direct form store, and score, alike.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flows.instruments.format import Aside, Choice, Instrument, Item, Part

Answers = Mapping[str, str]
Options = dict[str, Choice]

YES = "yes"
SKIPPED = ""
PROBED = "probed"
"""The question was not understood, so its probes alone decide the item."""
LOWEST = "0"


@dataclass(frozen=True)
class Question:
    key: str
    text: str
    options: Options
    """The choices, by the value that each one stores."""
    number: int = 0
    """Its position for the respondent. Opening steps have none."""
    item: Item | None = None
    aside: Aside | None = None
    yes_no: Options | None = None
    """The choices when it is asked as the first of two stages."""
    second_stage: bool = False
    """It follows a Yes, or confirms a typed answer."""
    explain: tuple[str, ...] = ()

    @property
    def is_typed(self) -> bool:
        return self.aside is not None and self.aside.typed and not self.second_stage

    @property
    def suggestions(self) -> dict[str, str]:
        """The answers that can be tapped in place of typing, by their buttons' values."""
        offered = self.aside.suggestions if self.aside and self.is_typed else ()
        return {f"s{number}": text for number, text in enumerate(offered)}

    @property
    def risk(self) -> bool:
        return self.item is not None and self.item.risk

    @property
    def clip(self) -> str:
        source = self.item or self.aside
        return source.clip if source else ""

    @property
    def in_either_form(self) -> Options:
        return self.options | (self.yes_no or {})

    @property
    def spellings(self) -> dict[str, tuple[str, ...]]:
        """The ways of typing each answer, by its value."""
        spelt: dict[str, tuple[str, ...]] = {}
        for value, choice in (*self.options.items(), *(self.yes_no or {}).items()):
            spelt[value] = (*spelt.get(value, ()), choice.label, *choice.also)
        return spelt

    def offered(self, *, direct: bool) -> Options:
        return self.options if direct or self.yes_no is None else self.yes_no

    def choice(self, value: str) -> Choice | None:
        return self.options.get(value) or (self.yes_no or {}).get(value)

    def discloses(self, value: str) -> bool:
        return self.risk and value != LOWEST and self.choice(value) is not None


@dataclass(frozen=True)
class _Layout:
    """An item's questions and scores."""

    main: str
    parts: tuple[str, ...]
    probes: tuple[str, ...]
    follow_ups: list[Question]
    scores: tuple[float, ...]


class Questionnaire:
    """An instrument's questions, built once and shared by all who answer them."""

    def __init__(self, instrument: Instrument, english: "Questionnaire | None" = None) -> None:
        self.instrument = instrument
        self.questions: dict[str, Question] = {}
        self._layouts: list[_Layout] = []
        for aside in instrument.opening:
            self._add_aside(aside, 0)
        for number, item in enumerate(instrument.items, 1):
            parts = {f"{number}{chr(ord('b') + n)}": part for n, part in enumerate(item.parts)}
            probes = {f"{number}p{n}": probe for n, probe in enumerate(item.probes, 1)}
            main = Part(text=item.text, explain=item.explain)
            for key, part in ({str(number): main} | parts | probes).items():
                self._add_item_question(key, part, number, item)
            follow_ups = [self._add_aside(aside, number) for aside in item.follow_ups]
            scores = tuple(choice.score for choice in instrument.choices)[
                :: -1 if item.reversed else 1
            ]
            self._layouts.append(
                _Layout(str(number), tuple(parts), tuple(probes), follow_ups, scores)
            )
        for number, aside in enumerate(instrument.if_any, len(instrument.items) + 1):
            self._add_aside(aside, number)
        self.closing = self._add_aside(instrument.closing, 0) if instrument.closing else None
        self.for_staff = english if english and english._shape == self._shape else self
        """The same questions in English, if there is such a version."""

    @property
    def _shape(self) -> list[object]:
        return [
            (key, q.risk, {value: choice.score for value, choice in q.in_either_form.items()})
            for key, q in self.questions.items()
        ]

    def staff_label(self, question: Question, value: str) -> str:
        choice = self.for_staff.questions[question.key].choice(value)
        return choice.label if choice else ""

    def _add_aside(self, aside: Aside, number: int) -> Question:
        options = _numbered(self.instrument.scales[aside.scale]) if aside.scale else {}
        self.questions[aside.key] = Question(aside.key, aside.text, options, number, aside=aside)
        if aside.confirm:
            key = f"{aside.key}+"
            self.questions[key] = Question(key, aside.confirm, {}, aside=aside, second_stage=True)
        return self.questions[aside.key]

    def _add_item_question(self, key: str, part: Part, number: int, item: Item) -> None:
        options = _numbered(self.instrument.choices)
        question = Question(key, part.text, options, number, item, explain=part.explain)
        if stages := self.instrument.two_stage:
            how_often = _numbered(self.instrument.scales[stages.second], start=1)
            second = replace(question, key=f"{key}+", options=how_often, second_stage=True)
            self.questions[second.key] = second
            yes_no = zip((YES, LOWEST), self.instrument.scales[stages.first], strict=True)
            question = replace(question, yes_no=dict(yes_no))
        self.questions[key] = question

    def path(self, answers: Answers, *, first_time: bool = True) -> list[Question]:
        """The questions that apply, in order. An answer that is off this path doesn't count."""
        path, _ = self.walk(answers)
        return [q for q in path if first_time or q.number or not (q.aside and q.aside.once)]

    def walk(self, answers: Answers) -> tuple[list[Question], list[int | None]]:
        """The whole path, and where each item's answer stands on the scale. A gap is None."""
        path = []
        for aside in self.instrument.opening:
            path.append(self.questions[aside.key])
            if aside.confirm and answers.get(aside.key):
                path.append(self.questions[f"{aside.key}+"])

        def ask(key: str) -> int | None:
            path.append(self.questions[key])
            value = answers.get(key, SKIPPED)
            if value == YES and path[-1].yes_no:
                return ask(f"{key}+")
            return int(value) if value in path[-1].options else None

        positions, any_problem = [], False
        for layout in self._layouts:
            position = ask(layout.main)
            if layout.probes and answers.get(layout.main) == PROBED:
                position = 0
            for key in layout.probes:
                position = ask(key) if position == 0 else position
            for key in layout.parts:
                part = ask(key)
                position = None if position is None or part is None else max(position, part)
            positions.append(position)
            if position is not None and layout.scores[position]:
                any_problem = True
                path += layout.follow_ups
        if any_problem:
            path += [self.questions[aside.key] for aside in self.instrument.if_any]
        return path, positions

    def answers_at(self, positions: Sequence[int | None]) -> dict[str, str]:
        """Answers that give these positions, for a form that has one mark for each item."""
        return {
            key: str(position)
            for layout, position in zip(self._layouts, positions, strict=True)
            if position is not None
            for key in (layout.main, *layout.parts, *(() if position else layout.probes))
        }

    @cached_property
    def scores(self) -> list[tuple[float, ...]]:
        """For each item, its score at each position on the scale."""
        return [layout.scores for layout in self._layouts]


def _numbered(choices: tuple[Choice, ...], start: int = 0) -> Options:
    return {str(position): choice for position, choice in enumerate(choices, start)}
