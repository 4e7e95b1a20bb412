"""Finding an instrument's item columns among others, by their usual names or their wording."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from rapidfuzz import fuzz

from flows.errors import ScreenerError
from flows.instruments.format import Aside, Instrument
from flows.text.words import phrase
from storage.imports.table import Table, bare

_ITEM_WORD = re.compile(r"(?:question|item|no|q)$")
_ALIKE = 90

_Family = dict[int, list[int]]
"""Columns whose headings differ only in a number, by that number."""


@dataclass(frozen=True)
class Mapping:
    items: list[int]
    asides: dict[Aside, int]


def likeness(instrument: Instrument, given: Sequence[str], cells: Sequence[str]) -> int:
    if given:
        return len(set(map(bare, given)) & set(map(bare, cells)))
    headings = [cell if any(map(str.isalpha, cell)) else "" for cell in cells]
    named, plain = _families(instrument, headings)
    worded = sum(bool(_by_wording(texts, headings)) for texts in _wordings(instrument))
    return max([worded, *(len(family) for family in (*named, *plain))])


def find_columns(instrument: Instrument, table: Table, given: Sequence[str]) -> Mapping:
    count, header = len(instrument.items), table.header
    columns = _as_given(instrument, table, given) if given else _search(instrument, table)
    asides = dict(zip(instrument.if_any, columns[count:], strict=False))
    for aside in instrument.if_any:
        found = [at for at in _aside_columns(instrument, aside, header) if at not in columns]
        if aside not in asides and len(found) == 1:
            asides[aside] = found[0]
    if len(set(columns)) < len(columns):
        raise ScreenerError(f"One column seems to hold two items. {_how_to_name(instrument)}")
    return Mapping(columns[:count], asides)


def _as_given(instrument: Instrument, table: Table, given: Sequence[str]) -> list[int]:
    count = len(instrument.items)
    if not count <= len(given) <= count + len(instrument.if_any):
        raise ScreenerError(
            f"--columns names {len(given)}, but {instrument.name} has {count} items."
        )
    columns = []
    for name in given:
        at = table.header.index(name) if table.header.count(name) == 1 else table.column(name)
        if at is None:
            raise ScreenerError(f"The file has no column headed {name}.")
        columns.append(at)
    return columns


def _search(instrument: Instrument, table: Table) -> list[int]:
    header, count = table.header, len(instrument.items)
    most = count + len(instrument.if_any)
    named, plain = _families(instrument, header)
    worded = {n: _by_wording(texts, header) for n, texts in enumerate(_wordings(instrument), 1)}
    if table.column("instrument") is not None:
        # An export has room for the items of the longest instrument.
        plain = [{n: at for n, at in family.items() if n <= count} for family in plain]
    for families in (named, [worded], plain):
        # A family that runs on past the last item belongs to a longer instrument.
        whole = [
            family
            for family in families
            if all(family.get(n) for n in range(1, count + 1)) and max(family) <= most
        ]
        if len(whole) > 1:
            firsts = " and ".join(header[family[1][0]] for family in whole)
            raise ScreenerError(f"Item 1 could be either of {firsts}. {_how_to_name(instrument)}")
        if whole:
            numbers = [n for n in range(1, most + 1) if n in whole[0]]
            return [_one_of(whole[0], n, header) for n in numbers]

    best = max([*named, worded], key=lambda family: sum(map(bool, family.values())))
    absent = ", ".join(str(n) for n in range(1, count + 1) if not best.get(n))
    cause = f"no column was found for item {absent}" if absent else f"there are over {most} items"
    raise ScreenerError(f"For the {instrument.name}, {cause}. {_how_to_name(instrument)}")


def _one_of(family: _Family, number: int, header: Sequence[str]) -> int:
    """The column for one item. Beside gad1 to gad6, it is `gad7`, and `GAD-7` is a total."""
    columns = family[number]
    style = header[family[1][0]].replace("1", str(number))
    alike = columns if len(columns) == 1 else [at for at in columns if header[at] == style]
    if len(alike) != 1:
        both = " or ".join(f"{header[at]} (column {at + 1})" for at in columns)
        raise ScreenerError(f"Item {number} could be {both}. Rename one, or give --columns.")
    return alike[0]


def _families(instrument: Instrument, header: Sequence[str]) -> tuple[list[_Family], list[_Family]]:
    """Numbered columns: those that name the instrument (`phq9_1`), and the rest (`Q1`)."""
    named: dict[tuple[str, str], _Family] = defaultdict(lambda: defaultdict(list))
    plain: dict[tuple[str, str], _Family] = defaultdict(lambda: defaultdict(list))
    for at, heading in enumerate(header):
        for number in re.finditer(r"(?<![0-9])[0-9]{1,3}(?![0-9])", heading[:80]):
            key = bare(heading[: number.start()]), bare(heading[number.end() :])
            stem = _ITEM_WORD.sub("", key[0])
            if key[0].endswith(instrument.column_names) or stem.endswith(instrument.column_names):
                named[key][int(number[0])].append(at)
            elif key[0] and not stem and not key[1]:
                plain[key][int(number[0])].append(at)
    return [_in_ones(f) for f in named.values()], [_in_ones(f) for f in plain.values()]


def _in_ones(family: _Family) -> _Family:
    """The family numbered 1, 2, 3, though NHANES counts in tens: DPQ010, DPQ020."""
    step = 1 if any(number % 10 for number in family) else 10
    return {number // step: columns for number, columns in family.items()}


def _wordings(instrument: Instrument) -> list[tuple[str, ...]]:
    return [(item.on_paper, *item.known_as) for item in instrument.items]


def _by_wording(texts: Sequence[str], header: Sequence[str]) -> list[int]:
    """The columns that best match `texts`. A heading may have a stem, or be cut short."""
    scores = dict.fromkeys(range(len(header)), 0.0)
    for wording in map(phrase, texts):
        for at, heading in enumerate(header):
            if len(heading) >= min(0.8 * len(wording), 24):
                scores[at] = max(scores[at], fuzz.partial_ratio(wording, phrase(heading[:600])))
    best = max([_ALIKE, *scores.values()])
    return [at for at, score in scores.items() if score == best]


def _aside_columns(instrument: Instrument, aside: Aside, header: Sequence[str]) -> list[int]:
    root = aside.key.removesuffix("y")
    named = [
        at
        for at, heading in enumerate(map(bare, header))
        if heading == aside.key or (root in heading and heading.startswith(instrument.column_names))
    ]
    return named or _by_wording([aside.text], header)


def _how_to_name(instrument: Instrument) -> str:
    return f"Name the {len(instrument.items)} item columns in order with --columns."
