"""Reading Telegram's updates."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from bot.work.incoming import Blocked, Moved, Pressed, Source, Unreadable, Update, Wrote

KINDS = ["message", "edited_message", "channel_post", "callback_query", "my_chat_member"]
_ANONYMOUS_ADMIN = 1087968824
_COMMAND = re.compile(r"/([A-Za-z0-9_]+)(?:@(\w+))?(?:\s+|$)")
_ATTACHMENTS = {
    "voice": "voice note",
    "video_note": "video message",
    "animation": "moving picture",
    "document": "file",
    "audio": "recording",
    **{kind: kind for kind in ("photo", "video", "location", "contact", "poll", "story")},
}


def read(raw: dict[str, Any], username: str) -> Update | None:
    """None for an update that is ignored on purpose."""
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
    message = raw.get("message") or raw.get("edited_message") or raw.get("channel_post")
    if not message:
        return None
    source = _source(message.get("from", {}), message)
    key = f"{number}:{source.message_id}:{message.get('date')}"
    if new_id := message.get("migrate_to_chat_id"):
        return Update(key, source, Moved(int(new_id)))
    wrote = _wrote(message, username, edited="edited_message" in raw)
    return Update(key, source, wrote) if wrote and (source.is_private or wrote.command) else None


def _source(user: dict[str, Any], message: dict[str, Any]) -> Source:
    account = int(user.get("id", 0))
    name = _clean(f"{user.get('first_name', '')} {user.get('last_name', '')}")
    return Source(
        account=0 if account == _ANONYMOUS_ADMIN else account,
        name=" ".join(name.split())[:40] or "Unnamed",
        chat=int(message["chat"]["id"]),
        is_private=message["chat"]["type"] == "private" and account != 0,
        message_id=int(message.get("message_id", 0)),
        thread=int(message["message_thread_id"]) if message.get("is_topic_message") else None,
    )


def _wrote(message: dict[str, Any], username: str, *, edited: bool) -> Wrote | None:
    if kind := next((name for key, name in _ATTACHMENTS.items() if key in message), ""):
        caption = _clean(message.get("caption", ""))
        # A live location is edited every few seconds.
        return None if edited and not caption else Wrote(caption, attachment=kind, edited=edited)
    if "sticker" in message or "dice" in message:
        return Wrote("")
    if "text" not in message:
        return None
    text = _clean(message["text"])
    quotes = int(message.get("reply_to_message", {}).get("message_id", 0)) or None
    at = datetime.fromtimestamp(message.get("date", 0), UTC)
    wrote = Wrote(text, edited=edited, at=at, quotes=quotes)
    if not (command := _COMMAND.match(text)):
        return wrote
    if command[2] and command[2].lower() != username.lower() and message["chat"]["id"] < 0:
        return None
    return replace(wrote, text=text[command.end() :], command=command[1].lower())


def _clean(text: str) -> str:
    """Without what a database, or Telegram itself, would refuse to take back."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", " ", text).strip()
