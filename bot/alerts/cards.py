"""Alerts as messages. They are plain text, so nothing that a patient types can be markup."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from bot.alerts.lives import OUTCOMES, RESULT
from flows.alerts import Level, State, outcomes
from flows.dialogue.events import Button, Keyboard
from flows.text.words import clipped
from storage.alerts import Card
from storage.outbox import Message
from storage.tables import AlertEntry

ROOM = 3_800
_RULE = "\n\n――――――――――\n\n"


def calm(text: str) -> str:
    """Staff can filter on this word in capitals, because only an urgent alert has it."""
    return text.replace("URGENT", "urgent")


def when(moment: datetime, zone: ZoneInfo) -> str:
    local = moment.astimezone(zone)
    return f"{local:%H:%M}, {local.day} {local:%b}"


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
    """Without answers or words: for when the full text is refused, and for other services."""
    lines = [f"{_heading(card)} · {when(card.alert.raised_at, zone)}" for card in cards]
    # An alert about the bot itself holds nothing personal, and is no use without its line.
    lines += [card.entries[-1].line for card in cards if not card.ref]
    return "\n".join(filter(None, [*lines, reason, "Send /alerts to the clinic's bot for more."]))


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
    alert, ref = card.alert, card.ref if with_ref else ""
    if alert.level == Level.ROUTINE:
        return f"Result · {calm(ref)}"
    mark = {Level.URGENT: "🔴 URGENT", Level.REVIEW: "🟠 Review"}[Level(alert.level)]
    if alert.state == State.RESOLVED:
        mark = "✅ Resolved"
    return " · ".join(filter(None, [mark, calm(ref), f"alert #{alert.id}"]))


def _entry(entry: AlertEntry) -> str:
    if entry.is_private:
        return f"{entry.line}\nIt is kept out of this chat. Tap Read."
    return quoted(entry)


def quoted(entry: AlertEntry) -> str:
    """The entry with its words. Each typed line is marked, so that it can't pass for the bot's."""
    return "\n".join([entry.line, *(f"> {line}" for line in entry.words.splitlines())])


def _shortened(text: str, room: int) -> str:
    """The start and the end are kept: the first disclosure, and the latest news."""
    if len(text) <= room:
        return text
    half = room // 2 - 5
    return f"{text[:half]}\n[…]\n> {text[-half:]}"


def _buttons(card: Card, tag: str, *, is_cut: bool) -> Keyboard:
    alert = card.alert
    rows: Keyboard = ()
    if alert.state == State.RAISED:
        rows = ((Button(f"Acknowledge{tag}", f"ack:{alert.id}"),),)
    elif alert.state == State.ACKNOWLEDGED:
        number = tag and f" #{alert.id}"
        choices = [
            Button(f"{OUTCOMES[outcome]}{number}", f"end:{alert.id}:{outcome}")
            for outcome in outcomes(Level(alert.level))
        ]
        rows = tuple(tuple(choices[at : at + 2]) for at in range(0, len(choices), 2))
    if any(entry.is_private for entry in card.entries):
        rows += ((Button(f"Read{tag}", f"private:{alert.id}"),),)
    return (*rows, (Button(f"Read in full{tag}", f"read:{alert.id}"),)) if is_cut else rows
