"""Reading one cell as an answer: a number in the file's coding, or a label."""

from collections.abc import Mapping, Sequence

from flows.errors import ScreenerError
from flows.instruments.format import Choice
from flows.text.answers import read_answer
from flows.text.words import phrase
from storage.imports.coding import number

_NO_ANSWER = ("", "na", "n/a", "nan", "null", ".", "-", "#n/a")
_AROUND_LABEL = "0123456789.,:=+-–()[] "


class Unreadable:
    """What stands for a cell that is no answer, and is not empty either."""


Reading = int | type[Unreadable] | None
"""A position on the scale, or None for no answer."""


class CellReader:
    def __init__(
        self, choices: Sequence[Choice], missing: Sequence[str], maps: Sequence[str]
    ) -> None:
        """`maps` are like `Some days=1`: a label of the file's, and its score."""
        self._missing = {*_NO_ANSWER, *(code.lower() for code in missing)}
        self.missing_numbers = {n for n in map(number, missing) if n is not None}
        self._mapped: dict[str, float | None] = {}
        for label, _, score in (given.rpartition("=") for given in maps):
            if not phrase(label) or number(score.strip()) not in [c.score for c in choices]:
                scores = ", ".join(f"{choice.score:g}" for choice in choices)
                raise ScreenerError(f'Write --map as "LABEL=SCORE". The scores are {scores}.')
            self._mapped[phrase(label)] = number(score.strip())

    def read(
        self, cell: str, choices: Sequence[Choice], numbers: Mapping[float, int], meaning: str = ""
    ) -> Reading:
        """`meaning` is what the file itself says that this cell stands for."""
        value = number(cell)
        if cell.lower() in self._missing or value in self.missing_numbers:
            return None
        for text in (meaning, cell):
            if (position := self.as_label(text, choices)) is not None:
                return position
        return Unreadable if value is None else numbers.get(value, Unreadable)

    def as_label(self, text: str, choices: Sequence[Choice]) -> int | None:
        """A label may have its code beside it, as in "1 - Several days" or "Several days (1)"."""
        label, scores = text.strip(_AROUND_LABEL), [choice.score for choice in choices]
        score = self._mapped.get(phrase(text), self._mapped.get(phrase(label)))
        if score is not None and score in scores:
            return scores.index(score)
        spellings = {str(n): (choice.label, *choice.also) for n, choice in enumerate(choices)}
        position = read_answer(label, spellings) if label else None
        return None if position is None else int(position)
