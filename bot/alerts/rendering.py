"""Alerts as messages. They are plain text, so nothing that a patient types can be markup."""

from collections.abc import Mapping, Sequence
from zoneinfo import ZoneInfo

from bot.alerts.escalation import RESULT
from bot.wording import calm, dotted, say, when
from flows.alerts import Level, State, outcomes
from flows.dialogue.events import Button, Keyboard
from flows.text.words import clipped
from storage.alerts import Card
from storage.outbox import Message
from storage.tables import AlertEntry

ROOM = 3_800
_RULE = "\n\n――――――――――\n\n"


def render(
    cards: Sequence[Card], zone: ZoneInfo, reasons: Mapping[int, str] | None = None
) -> Message:
    """One message for all of `cards`, shortened if they have outgrown it."""
    whole = [in_full(card, zone, (reasons or {}).get(card.alert.id, "")) for card in cards]
    share = ROOM if len(_RULE.join(whole)) <= ROOM else ROOM // len(cards) - len(_RULE)
    buttons: Keyboard = ()
    for card, text in zip(cards, whole, strict=True):
        tag = f" #{card.alert.id} · {calm(clipped(card.ref, 16))}" if len(cards) > 1 else ""
        buttons += _buttons(card, tag.removesuffix(" · "), is_cut=len(text) > share)
    return Message(_RULE.join(_shortened(text, share) for text in whole), buttons)


def brief(cards: Sequence[Card], zone: ZoneInfo, reason: str = "") -> str:
    """The alerts without answers or words, for other services or when the full text is refused."""
    lines = [f"{_heading(card)} · {when(card.alert.raised_at, zone)}" for card in cards]
    # An alert about the bot itself holds nothing personal, and is no use without its line.
    lines += [card.entries[-1].line for card in cards if not card.ref]
    return "\n".join(filter(None, [*lines, reason, say("alert.more")]))


def in_full(card: Card, zone: ZoneInfo, reason: str = "") -> str:
    first, *later = card.entries
    stamp = when(first.at, zone)
    if card.alert.topic.startswith(RESULT):
        heading = "" if card.alert.level == Level.ROUTINE else _heading(card, with_ref=False)
        parts = [f"{heading}\n{_entry(first)}".strip()]
    else:
        parts = ["\n".join(filter(None, [_heading(card), reason])), f"{stamp} · {_entry(first)}"]
    parts += [f"{when(entry.at, zone)} · {_entry(entry)}" for entry in later]
    text = "\n\n".join(parts)
    return text if card.alert.level == Level.URGENT else calm(text)


def _heading(card: Card, *, with_ref: bool = True) -> str:
    alert, ref = card.alert, calm(card.ref) if with_ref else ""
    if alert.level == Level.ROUTINE:
        return dotted(say("alert.routine"), ref)
    mark = say(f"alert.{alert.state if alert.state == State.RESOLVED else alert.level}")
    return dotted(mark, ref, say("alert.number", number=alert.id))


def _entry(entry: AlertEntry) -> str:
    return f"{entry.line}\n{say('alert.kept_out')}" if entry.is_private else quoted(entry)


def quoted(entry: AlertEntry) -> str:
    """The entry with its words. Each typed line is marked, so that it can't pass for the bot's."""
    return "\n".join([entry.line, *(f"> {line}" for line in entry.words.splitlines())])


def _shortened(text: str, room: int) -> str:
    """`text` cut to fit, keeping the first disclosure and the latest news."""
    if len(text) <= room:
        return text
    half = room // 2 - 5
    return f"{text[:half]}\n[…]\n> {text[-half:]}"


def _buttons(card: Card, tag: str, *, is_cut: bool) -> Keyboard:
    alert = card.alert
    rows: Keyboard = ()
    if alert.state == State.RAISED:
        rows = ((Button(say("button.acknowledge") + tag, f"ack:{alert.id}"),),)
    elif alert.state == State.ACKNOWLEDGED:
        number = tag and f" #{alert.id}"
        choices = [
            Button(say(f"outcome.{outcome}") + number, f"end:{alert.id}:{outcome}")
            for outcome in outcomes(Level(alert.level))
        ]
        rows = tuple(tuple(choices[at : at + 2]) for at in range(0, len(choices), 2))
    if any(entry.is_private for entry in card.entries):
        rows += ((Button(say("button.read") + tag, f"private:{alert.id}"),),)
    return (*rows, (Button(say("button.in_full") + tag, f"read:{alert.id}"),)) if is_cut else rows
