"""Reading a reply in the identity check: a name, a date of birth, both, or a part of either."""

import re
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

from rapidfuzz.distance import OSA

from flows.text import cyrillic
from flows.text.dates import ENGLISH, readings
from flows.text.vocabulary import Vocabulary
from flows.text.words import trimmed, words

_MOST_WORDS, _LONGEST_DATE = 24, 7
_PATRONYMIC = re.compile(r".+(ich|[eo]vna|ichna|uli|kizi)")
_PARTICLES = {
    "de",
    "del",
    "la",
    "las",
    "los",
    "y",
    "da",
    "das",
    "do",
    "dos",
    "e",
    "du",
    "le",
    "van",
    "von",
}


class Match(Enum):
    ABSENT = auto()
    INCOMPLETE = auto()
    RIGHT = auto()
    MISTYPED = auto()
    """Wrong, but plainly the patient's own."""
    WRONG = auto()
    """It has the shape of a name or a date, and may be anything."""
    MESSAGE = auto()


@dataclass(frozen=True)
class Claim:
    name: Match
    born: Match
    has_more: bool = False
    """The right name is there, among other words."""

    @property
    def is_own(self) -> bool:
        """Whether the text holds the patient's own details, and nothing else."""
        found = {self.name, self.born}
        has_other_words = self.has_more or not found.isdisjoint([Match.WRONG, Match.MESSAGE])
        return found != {Match.ABSENT} and not has_other_words


def read_claim(text: str, name: str, born: date, today: date, known: Vocabulary) -> Claim:
    typed = words(text)
    if len(typed) > _MOST_WORDS:
        return Claim(Match.MESSAGE, Match.ABSENT)
    family, comma, given = name.partition(",")
    own = words(f"{given} {family}" if comma else name)
    typed = cyrillic.respelt(typed, cyrillic.by_sound(own))
    before, date_match, after = _take_date(typed, born, today, known)
    rest = [*_unpadded(before, own, known), *_unpadded(after, own, known)]
    if date_match == Match.ABSENT and _is_part_of_a_date(rest, own, known):
        return Claim(Match.ABSENT, Match.INCOMPLETE)
    everyday = frozenset() if text.istitle() else known.common
    match, named = _match_name(rest, own, everyday), [word for word in rest if word in own]
    if match in (Match.WRONG, Match.MESSAGE) and _match_name(named, own, everyday) == Match.RIGHT:
        return Claim(Match.RIGHT, date_match, has_more=True)
    return Claim(match, date_match)


def _take_date(
    typed: list[str], born: date, today: date, known: Vocabulary
) -> tuple[list[str], Match, list[str]]:
    """The words before the best date in `typed`, how it compares, and the words after it."""
    spans = [
        (start, start + length)
        for length in range(_LONGEST_DATE, 0, -1)
        for start in range(len(typed) - length + 1)
        if any(map(str.isdecimal, "".join(typed[start : start + length])))
    ]
    found = [
        (typed[:start], _match_date(day, born, typed), typed[end:])
        for start, end in spans
        for day in readings(" ".join(typed[start:end]), today, known.calendar).values()
    ]
    # Only the longest date counts, so that one message can't hold many guesses.
    longest = [entry for entry in found if entry[::2] == found[0][::2]]
    return min(longest, key=lambda entry: entry[1].value, default=(typed, Match.ABSENT, []))


def _match_date(day: date, born: date, typed: list[str]) -> Match:
    # A centenarian's two-digit year reads as a child's.
    is_short = day.year == born.year + 100 and str(day.year) not in "".join(typed)
    alike = sum([day.year == born.year or is_short, day.month == born.month, day.day == born.day])
    return {3: Match.RIGHT, 2: Match.MISTYPED}.get(alike, Match.WRONG)


def _unpadded(typed: list[str], own: list[str], known: Vocabulary) -> list[str]:
    """Without a title, or words such as "my name is". A word of the name itself stays."""
    lists = known.around_identity + known.titles + known.small_talk + known.thanks + known.yes
    padding = tuple(text for text in lists if text.casefold() not in own)
    # The stop lets a phrase be trimmed though nothing follows it.
    return trimmed(trimmed(" ".join([*typed, "x"]), padding, ())[:-1], (), padding).split()


def _is_part_of_a_date(typed: list[str], own: list[str], known: Vocabulary) -> bool:
    rest = [word for word in typed if word not in own]
    letters = re.findall(r"[^\d ]+", " ".join(rest))
    is_dated = bool(rest) and all(piece in known.of_dates | ENGLISH.glue for piece in letters)
    return is_dated and not known.common.issuperset(rest)


def _match_name(typed: list[str], own: list[str], everyday: frozenset[str]) -> Match:
    if not typed:
        return Match.ABSENT
    if "".join(typed) == "".join(own):
        return Match.RIGHT
    initials = {word[0] for word in own}
    strange = [word for word in typed if word not in own and word not in initials]
    mended = [next((right for right in own if _is_slip(word, right)), None) for word in strange]
    if None not in mended and (len(typed) > 1 or not strange):
        # Either of two surnames will do, but not a particle or a patronymic.
        later = [word for word in _less_patronymic(own)[1:] if word not in _PARTICLES]
        surnames = set(later[-2:] or own[-1:])
        given = {*typed, *mended}
        if len(strange) <= 1 and own[0] in given and not surnames.isdisjoint(given):
            return Match.RIGHT
        return Match.MISTYPED if strange else Match.INCOMPLETE
    if not (2 <= len(typed) <= 6 and everyday.isdisjoint(strange) and "".join(typed).isalpha()):
        return Match.MESSAGE
    has_unrecorded_middle_name = len(typed) == 3 and (
        typed[::2] == own or sorted(_less_patronymic(typed)) == sorted(own)
    )
    return Match.RIGHT if has_unrecorded_middle_name else Match.WRONG


def _less_patronymic(name: list[str]) -> list[str]:
    """Without its patronymic, which follows the given name. Two words alone have none."""
    found = (
        at for at, word in enumerate(name) if at and _PATRONYMIC.fullmatch(cyrillic.sound(word))
    )
    at = next(found, None) if len(name) > 2 else None
    return [word for place, word in enumerate(name) if place != at]


def _is_slip(typed: str, right: str) -> bool:
    return max(len(typed), len(right)) > 3 and OSA.distance(typed, right) == 1
