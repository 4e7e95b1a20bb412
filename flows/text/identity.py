"""The identity check: matching a name and a date of birth, and hiding both from the clinic."""

import re
from collections import Counter
from datetime import date

from flows.language import Language
from flows.text.dates import readings
from flows.text.words import without_fillers, words

_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)*")


def is_name(text: str, name: str, language: Language) -> bool:
    """Whether `text` is `name`, in any order. A middle name may be missing on either side."""
    known = words(name)
    if "," in name:
        family, _, given = name.partition(",")
        known = words(f"{given} {family}")
    for typed in (words(text), without_fillers(text, language.fillers).split()):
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
    meant = _dates(text, today, language)
    # A centenarian's two-digit year reads as a child's.
    short_year = str(born.year + 100) not in text
    return born in meant or (
        short_year
        and any((day.year - 100, day.month, day.day) == born.timetuple()[:3] for day in meant)
    )


def is_identity(text: str, name: str, today: date, language: Language) -> bool:
    """Whether `text` is a try at a name or a date, right or wrong, and not a message."""
    typed = without_fillers(text, language.fillers).split()
    if _dates(text, today, language):
        return True
    own = set(words(name)) | {word for month in language.months for word in words(month)}
    others = [word for word in typed if word not in own]
    return (
        0 < len(typed) <= 6
        and all(word.isalnum() for word in typed)
        and sum(word.isalpha() for word in others) <= 4
        and language.common.isdisjoint(others)
    )


def redact(text: str, name: str, today: date, language: Language) -> str:
    """`text` without any date, or the person's name, for a message typed during the check."""
    found = list(_WORD.finditer(text))
    own = set(words(name))
    hidden: dict[int, str] = {}
    for at, word in enumerate(found):
        if set(words(word[0])) <= own:
            beside = [other[0] for other in found[max(at - 1, 0) : at + 2]]
            # "Will" or "Hope" may be the sentence's own word, unless more of the name is beside it.
            if (
                language.common.isdisjoint(words(word[0]))
                or len(own & set(words(" ".join(beside)))) > 1
            ):
                hidden[at] = "[name]"
        for length in (4, 3, 1):
            span = found[at : at + length]
            if readings(text[word.start() : span[-1].end()], today, language.months):
                hidden |= dict.fromkeys(range(at, at + len(span)), "[date]")
                break
    for at in sorted(hidden, reverse=True):
        joined = hidden.get(at - 1) == hidden[at]
        start = found[at - 1].end() if joined else found[at].start()
        text = text[:start] + ("" if joined else hidden[at]) + text[found[at].end() :]
    return text


def without_name(text: str, name: str, *, even_one_word: bool) -> str:
    """For words that go to the clinic. One word alone may not be the name: "Hope is gone"."""
    own = "|".join(map(re.escape, _WORD.findall(name)))
    full = rf"(?i:(?:{own})(?:[ ,-]+(?:{own}))+)"
    return re.sub(rf"\b(?:{full}{f'|{own}' if even_one_word else ''})\b", "[name]", text)


def _dates(text: str, today: date, language: Language) -> set[date]:
    return set(readings(without_fillers(text, language.fillers), today, language.months).values())
