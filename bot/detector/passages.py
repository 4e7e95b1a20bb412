"""Cutting text into passages short enough to score, and a passage into its n-grams."""

import re
import zlib
from itertools import pairwise

from flows.text.words import words

BUCKETS = 2**18
SHORT, LONG = 15, 40
"""In words."""
_MOST_WORDS, _OVERLAP = 32, 8


def sentences(text: str) -> list[str]:
    return [part for part in re.split(r"(?<=[.!?…])\s+|\n+", text.strip()) if part]


def passages(text: str) -> list[str]:
    """Runs of whole sentences, in which one risky sentence is not drowned.

    A sentence that is too long is cut into pieces that overlap.
    """
    found: list[list[str]] = []
    for sentence in map(str.split, sentences(text)):
        if found and len(found[-1]) + len(sentence) <= _MOST_WORDS:
            found[-1] += sentence
        elif len(sentence) <= _MOST_WORDS + _OVERLAP:
            found.append(sentence)
        else:
            starts = range(0, len(sentence) - _OVERLAP, _MOST_WORDS - _OVERLAP)
            found += [sentence[start : start + _MOST_WORDS] for start in starts]
    return list(dict.fromkeys(map(" ".join, found)))


def ngrams(passage: str) -> list[int]:
    """The buckets of its words, its pairs of words, and each run of two to five letters."""
    spelt = words(passage)
    grams = {f"={word}" for word in spelt} | {f"={a} {b}" for a, b in pairwise(["^", *spelt, "$"])}
    for word in (f" {word} " for word in spelt):
        grams |= {
            word[at : at + size] for size in range(2, 6) for at in range(len(word) - size + 1)
        }
    return sorted({zlib.crc32(gram.encode()) % BUCKETS for gram in grams})
