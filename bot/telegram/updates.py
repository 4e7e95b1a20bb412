"""Reading Telegram's updates."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from bot.messenger.updates import Blocked, Moved, Pressed, Source, Unreadable, Update, Wrote
from flows.dialogue.inputs import Attachment

KINDS = [
    *("message", "edited_message", "message_reaction"),
    *("channel_post", "callback_query", "my_chat_member"),
]
_NOBODY = (1087968824, 136817688, 777000)
"""The users who stand for an anonymous administrator, a channel, and a linked channel."""
_COMMAND = re.compile(r"/([A-Za-z0-9_]+)(?:@(\w+))?(?:\s+|$)")
FILES = {
    "voice": "voice note",
    "video_note": "video message",
    "animation": "moving picture",
    "document": "file",
    "audio": "recording",
    **{kind: kind for kind in ("photo", "video", "sticker")},
}
"""The fields that hold a file, each with its name for staff."""
_ENVELOPE = re.compile(
    r"message_id|message_thread_id|from|sender_.*|chat|date|edit_date|.*entities|reply_.*|quote"
    r"|external_reply|forward_.*|via_bot|link_preview_options|media_group_id|effect_id"
    r"|is_.*|has_.*|show_.*"
)
"""The fields that describe a message. Any other, known or not, is something that was sent."""
_NOTICES = {
    *("pinned_message", "message_auto_delete_timer_changed", "chat_background_set"),
    *("write_access_allowed", "connected_website"),
}
"""Telegram's own lines in a chat, which nobody wrote."""
_NOT_WORDS = re.compile(r"(.*_)?(id|type|source|offset)|set_name")


def read(raw: dict[str, Any], username: str) -> Update | None:
    """Turn Telegram's JSON into an update. None for one that is ignored on purpose."""
    try:
        return _read(raw, username)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        key = _clean(str(raw.get("update_id")))[:40]
        return Update(key, Source(0, "", 0, False), Unreadable(json.dumps(raw)))


def _read(raw: dict[str, Any], username: str) -> Update | None:
    # Update ids start again at random after an idle week, so one alone doesn't name an update.
    number = int(raw["update_id"])
    if query := raw.get("callback_query"):
        user = query["from"]
        message = query.get("message") or {"chat": {"id": user["id"], "type": "private"}}
        pressed = Pressed(_clean(query.get("data", "")), str(query["id"]))
        return Update(f"{number}:{pressed.query}", _source(user, message), pressed)
    if change := raw.get("my_chat_member"):
        blocked = Blocked(change["new_chat_member"]["status"] == "kicked")
        return Update(f"{number}:{change.get('date')}", _source(change["from"], change), blocked)
    if reaction := raw.get("message_reaction"):
        source = _source(reaction.get("user", {}), reaction)
        emoji = " ".join(given.get("emoji", "?") for given in reaction["new_reaction"])
        reacted = Wrote(_clean(emoji), quotes=source.message_id)
        key = f"{number}:{reaction.get('date')}"
        return (
            Update(key, replace(source, message_id=0), reacted)
            if emoji and source.is_private
            else None
        )
    message = raw.get("message") or raw.get("edited_message") or raw.get("channel_post")
    if not message:
        return None
    source = _source(message.get("from", {}), message)
    key = f"{number}:{source.message_id}:{message.get('date')}"
    if new_id := message.get("migrate_to_chat_id"):
        return Update(key, source, Moved(int(new_id)))
    if old_id := message.get("migrate_from_chat_id"):
        return Update(key, replace(source, chat=int(old_id)), Moved(source.chat))
    wrote = _wrote(message, username, edited="edited_message" in raw)
    return Update(key, source, wrote) if wrote and (source.is_private or wrote.command) else None


def _source(user: dict[str, Any], message: dict[str, Any]) -> Source:
    account = int(user.get("id", 0))
    name = _clean(f"{user.get('first_name', '')} {user.get('last_name', '')}")
    return Source(
        account=0 if account in _NOBODY else account,
        name=" ".join(name.split())[:40] or "Unnamed",
        chat=int(message["chat"]["id"]),
        is_private=message["chat"]["type"] == "private" and account != 0,
        message_id=int(message.get("message_id", 0)),
        thread=int(message["message_thread_id"]) if message.get("is_topic_message") else None,
        language=str(user.get("language_code", "")).lower(),
    )


def _wrote(message: dict[str, Any], username: str, *, edited: bool) -> Wrote | None:
    quotes = int(message.get("reply_to_message", {}).get("message_id", 0)) or None
    at = datetime.fromtimestamp(message.get("date", 0), UTC)
    if "text" not in message:
        sent = {key: value for key, value in message.items() if not _ENVELOPE.fullmatch(key)}
        text = _clean("\n".join(dict.fromkeys(_texts_in(sent))))
        # A live location is edited every few seconds.
        if not _NOTICES.isdisjoint(sent) or (edited and not text and FILES.keys().isdisjoint(sent)):
            return None
        return Wrote(text, "", _attachment(message, sent), edited, at=at, quotes=quotes)
    text = _clean(message["text"])
    wrote = Wrote(text, edited=edited, at=at, quotes=quotes)
    if not (command := _COMMAND.match(text)):
        return wrote
    if command[2] and command[2].lower() != username.lower() and message["chat"]["id"] < 0:
        return None
    return replace(wrote, text=text[command.end() :], command=command[1].lower())


def _attachment(message: dict[str, Any], sent: dict[str, Any]) -> Attachment:
    chat, message_id = int(message["chat"]["id"]), int(message["message_id"])
    if field := next((key for key in FILES if key in sent), None):
        sizes = sent[field] if isinstance(sent[field], list) else [sent[field]]
        file = sizes[-1] if sizes else {}
        ids = (str(file.get(key, "")) for key in ("file_id", "file_unique_id"))
        return Attachment(FILES[field], chat, message_id, *ids)
    field = next((key for key in sent if key != "caption"), "message")
    return Attachment(re.sub(r"[^a-z]+", " ", field)[:40], chat, message_id)


def _texts_in(value: object) -> Iterator[str]:
    """Every piece of text at any depth, so that a kind of message not yet invented is screened."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for inner in value:
            yield from _texts_in(inner)
    elif isinstance(value, dict):
        for key, inner in value.items():
            if not (_NOT_WORDS.fullmatch(key) and isinstance(inner, str)):
                yield from _texts_in(inner)


def _clean(text: str) -> str:
    """`text` without what a database, or Telegram itself, would refuse to take back."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", " ", text).strip()
