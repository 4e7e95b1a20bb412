"""Alerts as messages. They are plain text, so nothing that a patient types can be markup."""

from collections.abc import Mapping, Sequence
from zoneinfo import ZoneInfo

from bot.alerts.escalation import RESULT
from bot.settings import Settings
from bot.wording import calm, dotted, say, when
from flows.alerts import Level, Outcome, State, outcomes
from flows.dialogue.events import Button, Keyboard
from flows.text.words import clipped
from storage.alerts import Card
from storage.outbox import Message
from storage.tables import AlertEntry

ROOM, _SMS = 3_800, 160
_RULE = "\n\n――――――――――\n\n"


def render(
    cards: Sequence[Card], settings: Settings, reasons: Mapping[int, str] | None = None
) -> Message:
    """One message for all of `cards`, shortened if they have outgrown it."""
    zone, has_contact = settings.clinic.timezone, settings.telegram.contact_details
    whole = [in_full(card, zone, (reasons or {}).get(card.alert.id, "")) for card in cards]
    share = ROOM if len(_RULE.join(whole)) <= ROOM else ROOM // len(cards) - len(_RULE)
    buttons: Keyboard = ()
    for card, text in zip(cards, whole, strict=True):
        tag = f" #{card.alert.id} · {calm(clipped(card.ref, 16))}" if len(cards) > 1 else ""
        buttons += _buttons(card, tag.removesuffix(" · "), has_contact, len(text) > share)
    return Message(_RULE.join(_shortened(text, share) for text in whole), buttons)


def notice(card: Card, zone: ZoneInfo, reason: str, link: str = "") -> str:
    """The alert for other services, with no answers or words. A patient's fits in one SMS."""
    alert = card.alert
    level, at = say(f"notice.{alert.level}"), when(alert.raised_at, zone)
    heading = say("notice.heading", level=level, ref=calm(card.ref), number=alert.id, at=at)
    lines = [" ".join(heading.split()), *([] if card.ref else [card.entries[-1].line]), link]
    for extra in (reason, "" if link else say("notice.more")):
        if len("\n".join([*lines, extra])) <= _SMS:
            lines.insert(-1, extra)
    return "\n".join(filter(None, lines))


def brief(cards: Sequence[Card], zone: ZoneInfo) -> str:
    """The alerts without answers or words, for when the full text is refused."""
    lines = [f"{_heading(card)} · {when(card.alert.raised_at, zone)}" for card in cards]
    # An alert about the bot itself holds nothing personal, and is no use without its line.
    lines += [card.entries[-1].line for card in cards if not card.ref]
    return "\n".join([*lines, say("alert.more")])


def alert_line(card: Card, settings: Settings, *, with_ref: bool = False) -> str:
    """An alert in brief, for a list or a history: when, how it stands, and why it was raised."""
    alert = card.alert
    state = say(f"list.state_{alert.state}", owner=alert.owner)
    outcome = alert.outcome and say(f"outcome.{alert.outcome}").lower()
    raised = alert.raised_at.astimezone(settings.clinic.timezone)
    at = f"{when(raised, settings.clinic.timezone)} {raised:%Y}"
    heading = dotted(
        say(f"list.{alert.level}", number=alert.id), with_ref and card.ref, at, state, outcome
    )
    return f"{heading}\n     {clipped(card.reason, 120)}"


def in_full(card: Card, zone: ZoneInfo, reason: str = "") -> str:
    first, *later = card.entries
    stamp = when(first.at, zone)
    if card.alert.topic.startswith(RESULT):
        heading = "" if card.alert.level == Level.ROUTINE else _heading(card, with_ref=False)
        parts = [f"{heading}\n{_entry(first)}".strip()]
    else:
        parts = ["\n".join(filter(None, [_heading(card), reason])), f"{stamp} · {_entry(first)}"]
    for entry in later:
        is_result = card.alert.topic.startswith(RESULT) and "\n" in entry.line
        parts.append(dotted(not is_result and when(entry.at, zone), _entry(entry)))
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


def _buttons(card: Card, tag: str, has_contact: bool, is_cut: bool) -> Keyboard:
    """`tag` says which alert a button is for, in a message that shows several."""
    alert, level = card.alert, Level(card.alert.level)
    number = tag and f" #{alert.id}"

    def button(name: str, action: str) -> Button:
        return Button(say(f"button.{name}") + tag, f"{action}:{alert.id}")

    def outcome(name: Outcome) -> Button:
        label = say("button.done" if name == Outcome.REVIEWED else f"outcome.{name}")
        return Button(label + number, f"end:{alert.id}:{name}:{card.news_count}")

    if alert.state == State.RESOLVED:
        buttons = [] if level == Level.ROUTINE else [button("reopen", "reopen")]
    elif alert.state == State.ACKNOWLEDGED:
        buttons = list(map(outcome, outcomes(level)))
    else:
        buttons = [button("acknowledge", "ack")]
        buttons += [outcome(Outcome.REVIEWED)] if level == Level.REVIEW else []
    if has_contact and card.ref and level == Level.URGENT and alert.state != State.RESOLVED:
        buttons.append(button("contact", "contact"))
    if any(entry.is_private for entry in card.entries):
        buttons.append(button("read", "private"))
    if is_cut:
        buttons.append(button("in_full", "read"))
    return tuple(tuple(buttons[at : at + 2]) for at in range(0, len(buttons), 2))
