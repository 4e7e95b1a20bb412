"""Making passages to learn from out of the training messages, with the slips that people make."""

import random
import re
import unicodedata
from collections import defaultdict

from bot.detector.passages import passages, sentences
from bot.detector.training.messages import Message


def as_passages(messages: list[Message], dice: random.Random) -> list[Message]:
    """Each short message, each harmless passage, and short messages set among harmless sentences.

    A long disclosure is left out, since nobody has marked which of its passages holds the risk.
    """
    short = [message for message in messages if not message.is_long]
    found, inserts = list(short), defaultdict(list)
    for message in short:
        if message.kind not in ("names", "admin") and len(message.text.split()) <= 22:
            inserts[message.language, message.urgent].append(message.text)
    for message in (m for m in messages if m.is_long and not m.urgent):
        found += [message._replace(text=passage) for passage in passages(message.text)]
        for urgent in (True, True, False):
            around = dice.choice(sentences(message.text)).split()[:22]
            inserted = dice.choice(inserts[message.language, urgent]).rstrip(".") + "."
            parts = dice.sample([" ".join(around), inserted], 2)
            found.append(message._replace(urgent=urgent, text=" ".join(parts)))
    return found


def with_slips(text: str, dice: random.Random) -> str:
    """The text, sometimes without its punctuation or accents, and sometimes misspelt."""
    chance = dice.random()
    if chance < 0.15:
        text = re.sub(r"[^\w\s]", "", text.lower()) or text
    if chance < 0.05:
        text = "".join(
            c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c)
        )
    if chance > 0.88:
        text = re.sub(
            r"\w{4,}", lambda w: _misspelt(w[0], dice) if dice.random() < 0.3 else w[0], text
        )
    return text


def _misspelt(word: str, dice: random.Random) -> str:
    at = dice.randrange(1, len(word) - 1)
    start, this, following, end = word[:at], word[at], word[at + 1], word[at + 2 :]
    return start + dice.choice([following, following + this, this + this + following]) + end
