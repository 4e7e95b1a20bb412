"""The identity check: matching a name and a date of birth, and hiding both from the clinic."""

import re
from collections import Counter
from collections.abc import Collection
from datetime import date
from itertools import pairwise

from rapidfuzz import fuzz

from flows.language import Language
from flows.text.dates import readings
from flows.text.words import trimmed, words

_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)*")


def is_name(text: str, name: str, language: Language) -> bool:
    """Whether `text` is `name`, in any order. A middle name may be missing on either side."""
    known = words(name)
    if "," in name:
        family, _, given = name.partition(",")
        known = words(f"{given} {family}")
    for typed in (words(text), _core(text, language).split()):
        if typed and ("".join(typed) == "".join(known) or sorted(typed) == sorted(known)):
            return True
        if len(known) < 2 or Counter([known[0], known[-1]]) - Counter(typed):
            continue
        extra = Counter(typed) - Counter(known)
        initials = {word[0] for word in known[1:-1]}
        if extra.keys() <= initials:
            return True
        if len(known) == 2 and extra.total() == 1 and not extra.keys() & language.common:
            return [typed[0], typed[-1]] == known and typed[1].isalpha()
    return False


def is_birth_date(text: str, born: date, today: date, language: Language) -> bool:
    meant = readings(_core(text, language), today, language.months).values()
    # A centenarian's two-digit year reads as a child's.
    short_year = str(born.year + 100) not in text
    return born in meant or (
        short_year
        and any((day.year - 100, day.month, day.day) == born.timetuple()[:3] for day in meant)
    )


def is_identity(text: str, name: str, language: Language, *, any_name: bool) -> bool:
    """Whether `text` is a try at a name or a date, right or wrong, and not a message.

    With `any_name`, a few words that are not everyday ones are taken for somebody else's name.
    """
    typed, own = _core(text, language).split(), words(name)
    dated = [w for w in typed if w in language.of_dates or any(map(str.isdecimal, w))]
    others = [word for word in typed if word not in dated and not _is_like(word, own)]
    if not others:
        return any(word in own or word not in language.common for word in typed)
    # "I am bleeding" has the shape of "I am Zoe", but a full name has two words.
    is_whole = len(typed) > 1 or typed == words(text)
    return (
        any_name
        and is_whole
        and len(others) <= 4
        and all(map(str.isalpha, typed))
        and (language.grave if text.istitle() else language.common).isdisjoint(others)
    )


def redact(
    text: str, name: str, born: date, language: Language, *, lone_names: bool, near: bool = False
) -> str:
    """`text` without the patient's name or date of birth.

    One word of the name is hidden only with `lone_names`, since it may be the sentence's own word.
    `near` also hides what is nearly the name, and any date, for text typed during the check.
    """
    found, own = list(_WORD.finditer(text)), words(name)
    spelt = ["".join(words(re.sub(r"['’]s$", "", word[0]))) for word in found]
    is_own = [_is_like(word, own) if near else word in own for word in spelt]
    in_a_run = set()
    for at, (first, second) in enumerate(pairwise(found)):
        if is_own[at] and is_own[at + 1] and not text[first.end() : second.start()].strip(" ,-"):
            in_a_run |= {at, at + 1}
    hidden: dict[int, str] = {}
    for at, word in enumerate(found):
        is_lone = lone_names and spelt[at] not in language.common
        if at in in_a_run or (is_own[at] and is_lone):
            hidden[at] = "[name]"
        has_digits = any(map(str.isdecimal, "".join(spelt[at : at + 2])))
        for length in (4, 3, 1) if has_digits else ():
            span = found[at : at + length]
            meant = readings(text[word.start() : span[-1].end()], born, language.months).values()
            if born in meant or (near and meant):
                hidden |= dict.fromkeys(range(at, at + len(span)), "[date]")
                break
    for at in sorted(hidden, reverse=True):
        joined = hidden.get(at - 1) == hidden[at]
        start = found[at - 1].end() if joined else found[at].start()
        text = text[:start] + ("" if joined else hidden[at]) + text[found[at].end() :]
    return text


def _is_like(word: str, own: Collection[str]) -> bool:
    return any(word == known or (len(word) > 3 and fuzz.ratio(word, known) >= 85) for known in own)


def _core(text: str, language: Language) -> str:
    return trimmed(text, language.around_identity, language.around_identity)
