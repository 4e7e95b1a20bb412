"""Matching Cyrillic words with their Latin spellings, of which there are many."""

import re
from collections.abc import Iterable, Sequence

_LATIN = str.maketrans(
    dict(zip("абвгдезиклмнопрстуфхыэәғқңөұүһіє", "abvgdeziklmnoprstufhieagknouuhie", strict=True))
    | {
        "ж": "zh",
        "ц": "ts",
        "ч": "ch",
        "ш": "sh",
        "щ": "sh",
        "ю": "iu",
        "я": "ia",
        "ъ": "",
        "ь": "",
    }
)
_ALIKE = [
    *(("s[h]?ch", "sh"), ("(?<![sz])kh", "h"), ("^x(?=[aeiou])", "h"), ("x", "ks"), ("q", "k")),
    *(
        ("w", "v"),
        ("ph", "f"),
        ("c(?=[kt]|a$|[oa]l)", "k"),
        ("tz|c(?!h)", "ts"),
        ("der$", "dr"),
        ("[yj]", "i"),
        ("i+[eo]", "e"),
        ("ff$", "v"),
    ),
    (r"(.)\1+", r"\1"),
]


def is_cyrillic(text: str) -> bool:
    return re.search("[а-я]", text.lower()) is not None


def sound(word: str) -> str:
    """One form for a word's spellings, so that Юлия, Yuliya and Julia are alike.

    `word` is from `words()`, which has already turned й into и, and ё into е.
    """
    word = word.translate(_LATIN)
    for spelling, plain in _ALIKE:
        word = re.sub(spelling, plain, word)
    return word


def by_sound(known: Iterable[str]) -> dict[str, str]:
    return {sound(word): word for word in sorted(known, reverse=True)}


def respelt(typed: Sequence[str], known: dict[str, str]) -> list[str]:
    """`typed`, with each word that is a known one in the other alphabet put back into that one."""
    if not known:
        return list(typed)
    found = (known.get(sound(word), word) for word in typed)
    return [
        other if is_cyrillic(other) != is_cyrillic(word) else word
        for word, other in zip(typed, found, strict=True)
    ]
