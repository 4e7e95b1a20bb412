"""Finding an instrument's item columns among others, by their usual names or their wording."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

from rapidfuzz import fuzz

from flows.errors import ScreenerError
from flows.instruments.format import Aside, Instrument
from flows.text.words import phrase
from storage.imports.table import Table, bare

_ITEM_WORD = re.compile(r"(?:question|item|no|q)$")
_NOT_ITEMS = re.compile(r"tot|score|sum|week|wave|visit|time|day|month|year|session|date|^[tvw]$")
"""Between an instrument's name and a number, these count occasions and not items."""
_QUIZ_EXTRA = re.compile(r"^(?:Points|Feedback) - |\[(?:Score|Feedback)\]$")
"""Microsoft and Google Forms can repeat each question's wording over two more columns."""
_ALIKE = 90

_Family = dict[int, list[int]]
"""Columns whose headings differ only in a number, by that number."""


class NotFound(ScreenerError):
    def __init__(self, message: str, found: int) -> None:
        super().__init__(message)
        self.found = found
        """How many of the first items were there."""


@dataclass(frozen=True)
class Mapping:
    items: list[int]
    asides: dict[Aside, int]


class Finder:
    def __init__(self, instrument: Instrument, given: Sequence[str] = ()) -> None:
        self._instrument, self._given, self._count = instrument, given, len(instrument.items)
        self._most = self._count + len(instrument.if_any)
        self._wordings = [[phrase(t) for t in (i.on_paper, *i.known_as)] for i in instrument.items]
        self._item_in = cache(self._recognise)
        self._how = f"Name the {self._count} item columns in order with --columns."

    def likeness(self, cells: Sequence[str]) -> int:
        """How many items these cells could head. One alone may be in a row of answers."""
        headings = [cell if re.search(r"[^\W\d]|\d-\d$", cell) else "" for cell in cells]
        families = [family for kind in self._families(headings) for family in kind]
        found = max([len(self._worded([headings])), *map(len, families)])
        named = len(set(map(bare, self._given)) & set(map(bare, filter(None, cells))))
        return max(2 * named, found if found > 1 else 0)

    def find(self, table: Table) -> Mapping:
        instrument = self._instrument
        columns = self._as_given(table) if self._given else self._search(table)
        asides = dict(zip(instrument.if_any, columns[self._count :], strict=False))
        for aside in instrument.if_any:
            found = {at for names in table.headings for at in self._aside_columns(aside, names)}
            if aside not in asides and len(found := found - set(columns)) == 1:
                asides[aside] = found.pop()
        if len(set(columns)) < len(columns):
            raise ScreenerError(f"One column seems to hold two items. {self._how}")
        self._check_wording(table, columns[: self._count])
        return Mapping(columns[: self._count], asides)

    def recognises(self, table: Table, columns: Sequence[int]) -> int:
        """How many of these columns have the wording of one of the instrument's items."""
        return sum(any(self._item_in(names[at])[0] for names in table.headings) for at in columns)

    def _as_given(self, table: Table) -> list[int]:
        if not self._count <= len(self._given) <= self._most:
            raise ScreenerError(
                f"--columns names {len(self._given)}, but {self._instrument.name} has "
                f"{self._count} items."
            )
        return list(map(table.named, self._given))

    def _search(self, table: Table) -> list[int]:
        header, worded = table.header, self._worded(table.headings)
        by_row = map(self._families, [*table.headings, _under_merged_cells(table)])
        named, loose, plain = (_distinct(*kind) for kind in zip(*by_row, strict=True))
        if table.column("instrument") is not None:
            # An export has room for the items of the longest instrument.
            plain = [{n: at for n, at in f.items() if n <= self._count} for f in plain]
        for families in (named, [worded], loose, plain):
            whole = [family for family in map(self._from_one, families) if self._is_whole(family)]
            if len(whole) > 1:
                firsts = " and ".join(header[family[1][0]] for family in whole)
                raise ScreenerError(f"Item 1 could be either of {firsts}. {self._how}")
            if whole and 0 in whole[0] and not self._is_whole(worded):
                zero, one = (header[whole[0][number][0]] for number in (0, 1))
                raise ScreenerError(f"Item 1 could be either of {zero} and {one}. {self._how}")
            if whole and 0 not in whole[0]:
                numbers = [n for n in range(1, self._most + 1) if n in whole[0]]
                return [_one_of(whole[0], number, header) for number in numbers]

        best = max(
            [*named, *loose, worded, *(f for f in plain if f and max(f) < self._count)], key=len
        )
        absent = [n for n in range(1, self._count + 1) if n not in best]
        cause = f"no column was found for item {', '.join(map(str, absent))}"
        cause = cause if absent else f"there are over {self._most} items"
        found = len(best) if sorted(best) == list(range(1, len(best) + 1)) else 0
        raise NotFound(f"For the {self._instrument.name}, {cause}. {self._how}", found)

    def _is_whole(self, family: _Family) -> bool:
        """A family that runs on past the last item belongs to a longer instrument."""
        return all(n in family for n in range(1, self._count + 1)) and max(family) <= self._most

    def _from_one(self, family: _Family) -> _Family:
        """The family numbered from 1, if it plainly counts the items from 0."""
        is_from_zero = sorted(family) == list(range(self._count))
        return {number + is_from_zero: columns for number, columns in family.items()}

    def _check_wording(self, table: Table, columns: Sequence[int]) -> None:
        for (number, at), names in product(enumerate(columns, 1), table.headings):
            other, _ = self._item_in(names[at])
            others = [f"item {other}"] if other not in (0, number) else []
            for aside in self._instrument.if_any if not other else ():
                if _closeness([phrase(aside.text)], names[at]) >= _ALIKE:
                    others.append(f"the {aside.key} question")
            if others:
                raise ScreenerError(
                    f"The names and the wording disagree: {table.header[at][:60]} would be "
                    f"item {number}, but has the wording of {others[0]}. {self._how}"
                )

    def _families(self, header: Sequence[str]) -> list[list[_Family]]:
        """Numbered columns of three kinds: like `phq9_1`, like `PHQ_Matrix_1`, and like `Q1`."""
        names = self._instrument.column_names
        kinds: list[dict[tuple[str, str], _Family]] = [defaultdict(dict) for _ in range(3)]
        for at, heading in enumerate(header):
            for number in re.finditer(r"(?<![0-9])[0-9]{1,3}(?![0-9])", heading[:80]):
                key = bare(heading[: number.start()]), bare(heading[number.end() :])
                stem = _ITEM_WORD.sub("", key[0])
                between = [key[0].rpartition(name)[2] for name in names if name in key[0]]
                fits = (
                    key[0].endswith(names) or stem.endswith(names),
                    any(word.isalpha() and not _NOT_ITEMS.search(word) for word in between),
                    key[0] and not stem and not key[1],
                )
                for kind in [kind for kind, fit in zip(kinds, fits, strict=True) if fit][:1]:
                    kind[key].setdefault(int(number[0]), []).append(at)
        return [list(map(_in_ones, kind.values())) for kind in kinds]

    def _worded(self, headings: Iterable[Sequence[str]]) -> _Family:
        """For each item, the columns that best match its wording."""
        scored: dict[int, dict[int, float]] = defaultdict(dict)
        for at, heading in (cell for names in headings for cell in enumerate(names)):
            number, score = self._item_in(heading)
            if number:
                scored[number][at] = max(score, scored[number].get(at, 0))
        return {n: [at for at in s if s[at] == max(s.values())] for n, s in scored.items()}

    def _recognise(self, heading: str) -> tuple[int, float]:
        """The number of the one item whose wording or code is in a heading, and how closely."""
        if _QUIZ_EXTRA.search(heading):
            return 0, 0
        if heading in (codes := [item.code or None for item in self._instrument.items]):
            return codes.index(heading) + 1, 100
        scores = [_closeness(texts, heading) for texts in self._wordings]
        is_clear = max(scores) >= _ALIKE and scores.count(max(scores)) == 1
        return (scores.index(max(scores)) + 1, max(scores)) if is_clear else (0, 0)

    def _aside_columns(self, aside: Aside, header: Sequence[str]) -> list[int]:
        root, names = aside.key.removesuffix("y"), self._instrument.column_names
        named = [
            at
            for at, heading in enumerate(map(bare, header))
            if heading == aside.key or (root in heading and heading.startswith(names))
        ]
        scores = [_closeness([phrase(aside.text)], heading) for heading in header]
        return named or [at for at, score in enumerate(scores) if score == max([_ALIKE, *scores])]


def _closeness(wordings: Sequence[str], heading: str) -> float:
    """A heading may have a stem before the wording, or be cut short."""
    long_enough = [text for text in wordings if len(heading) >= min(0.8 * len(text), 24)]
    words = phrase(heading[-1_000:]) if long_enough else ""
    return max((fuzz.partial_ratio(text, words) for text in long_enough), default=0)


def _under_merged_cells(table: Table) -> list[str]:
    """Headings such as `PHQ-9 Q2`, where one cell above a run of columns names them all."""
    if len(table.headings) != 2 or all(table.headings[0]):
        return []
    joined, group = [], ""
    for above, name in zip(*table.headings, strict=True):
        group = above or group
        joined.append(f"{group} {name}" if 0 < len(name) <= 8 else "")
    return joined


def _distinct(*by_row: list[_Family]) -> list[_Family]:
    """The families of every header row. The same columns may be named in two."""
    families = [family for row in by_row for family in row]
    return [family for at, family in enumerate(families) if family not in families[:at]]


def _one_of(family: _Family, number: int, header: Sequence[str]) -> int:
    """The column for one item. Beside gad1 to gad6, it is `gad7`, and `GAD-7` is a total."""
    columns = family[number]
    style = header[family[1][0]].replace("1", str(number))
    alike = columns if len(columns) == 1 else [at for at in columns if header[at] == style]
    if len(alike) != 1:
        both = " or ".join(f"{header[at]} (column {at + 1})" for at in columns)
        raise ScreenerError(f"Item {number} could be {both}. Rename one, or give --columns.")
    return alike[0]


def _in_ones(family: _Family) -> _Family:
    """The family numbered 1, 2, 3, though NHANES counts in tens: DPQ010, DPQ020."""
    step = 1 if any(number % 10 for number in family) else 10
    return {number // step: columns for number, columns in family.items()}
