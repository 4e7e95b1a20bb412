"""Sending through Telegram, with each of its errors turned into what the sender should do."""

import json
import re
from contextlib import suppress
from datetime import timedelta
from typing import Any

from telegram import InputFile
from telegram.constants import CallbackQueryLimit
from telegram.error import BadRequest, ChatMigrated, Forbidden, RetryAfter, TelegramError

from bot.messenger.sending import Busy, Down, Media, Migrated, Refused, Sent, Unreachable
from bot.telegram import mp4
from bot.telegram.api import Api
from bot.telegram.updates import FILES
from flows.dialogue.events import Keyboard
from flows.dialogue.inputs import Attachment
from flows.text.words import clipped
from storage.outbox import Edit, Message

_NO_PREVIEW = json.dumps({"is_disabled": True})
_GENERAL_TOPIC = 1
_UPLOAD_FLOOD = re.compile(r"too many requests: retry after (\d+)")
_QUOTATION = re.compile(r"(?m)^ *> .*(?:\n *> .*)*")
_MAY_BE_LINK = re.compile(r"[/@#$]\w|\w[.。:]\w|://")
_CLOSED_TOPIC = ("thread not found", "topic_closed", "topic_deleted")
_CLOSED_CHAT = (
    *("chat not found", "rights to send text", "need administrator rights", "no write access"),
    *("chat_write_forbidden", "chat_restricted", *_CLOSED_TOPIC),
)


class Telegram:
    def __init__(self, api: Api) -> None:
        self._api = api

    def is_group(self, chat: int) -> bool:
        return chat < 0

    async def send(self, chat: int, message: Message, media: Media | None, *, quiet: bool) -> Sent:
        method, kind = "sendMessage", ""
        parameters: dict[str, Any] = _words(message.text)
        if media:
            is_clip = media.name.lower().endswith(".mp4")
            method, kind = ("sendVideo", "video") if is_clip else ("sendPhoto", "photo")
            content = media.content
            file = content if isinstance(content, str) else InputFile(content, media.name)
            parameters = {kind: file, "caption": message.text or None}
            parameters["caption_entities"] = _inert(message.text)
            if is_clip:
                parameters["supports_streaming"] = True
                parameters |= mp4.dimensions(content) if isinstance(content, bytes) else {}
        parameters |= {"chat_id": chat, "disable_notification": quiet or None}
        parameters["reply_markup"] = _markup(message.buttons) if message.buttons else None
        thread = None if message.thread == _GENERAL_TOPIC else message.thread
        try:
            sent = await self._call(method, message_thread_id=thread, **parameters)
        except Unreachable as error:
            if not (thread and any(cause in str(error).lower() for cause in _CLOSED_TOPIC)):
                raise
            sent = await self._call(method, **parameters)
        stored = sent.get(kind) or {}
        largest = stored[-1] if isinstance(stored, list) else stored
        return Sent(sent["message_id"], largest.get("file_id", ""))

    async def send_protected(self, chat: int, text: str) -> Sent:
        sent = await self._call("sendMessage", chat_id=chat, protect_content=True, **_words(text))
        return Sent(sent["message_id"])

    async def send_attachment(self, chat: int, attachment: Attachment) -> Sent:
        to = {"chat_id": chat, "protect_content": True}
        field = next((key for key, kind in FILES.items() if kind == attachment.kind), None)
        if field and attachment.file_id:
            # A file's id still works after its message has been deleted.
            with suppress(Refused):
                method = f"send{field.title().replace('_', '')}"
                sent = await self._call(method, **to, **{field: attachment.file_id})
                return Sent(sent["message_id"])
        original = {"from_chat_id": attachment.chat, "message_id": attachment.message_id}
        return Sent((await self._call("copyMessage", **to, **original))["message_id"])

    async def edit(self, chat: int, message_id: int, edit: Edit) -> None:
        method, words = "editMessageText", _words(edit.text)
        if edit.has_media:
            method, words = "editMessageCaption", {"caption": edit.text}
        markup = _markup(edit.buttons) if edit.buttons else None
        try:
            await self._call(
                method, chat_id=chat, message_id=message_id, reply_markup=markup, **words
            )
        except Refused as error:
            if "not modified" not in str(error):
                raise

    async def delete(self, chat: int, message_id: int) -> None:
        await self._call("deleteMessage", chat_id=chat, message_id=message_id)

    async def download(self, file_id: str) -> bytes:
        try:
            return await self._api.download(file_id)
        except TelegramError as error:
            raise Down(error.message[:80]) from None

    async def confirm_press(self, query: str, toast: str) -> None:
        """Stop the button's spinner, and show `toast`. A failure is not tried again."""
        text = clipped(toast, CallbackQueryLimit.ANSWER_CALLBACK_QUERY_TEXT_LENGTH) or None
        with suppress(TelegramError):
            await self._api.call("answerCallbackQuery", callback_query_id=query, text=text)

    async def _call(self, method: str, **parameters: Any) -> Any:
        try:
            return await self._api.call(method, **parameters)
        except RetryAfter as error:
            raise Busy(retry_seconds(error)) from None
        except ChatMigrated as error:
            raise Migrated(error.new_chat_id) from None
        except Forbidden as error:
            raise Unreachable(error.message.removeprefix("Forbidden: ")) from None
        except BadRequest as error:
            cause = error.message.lower()
            if wait := _UPLOAD_FLOOD.search(cause):
                raise Busy(int(wait[1])) from None
            is_closed = any(closed in cause for closed in _CLOSED_CHAT)
            raise (Unreachable if is_closed else Refused)(cause) from None
        except TelegramError as error:
            # After a timeout the message may have arrived. Twice is better than never.
            raise Down(error.message[:80]) from None


def retry_seconds(error: RetryAfter) -> float:
    wait = error.retry_after
    return wait.total_seconds() if isinstance(wait, timedelta) else wait


def _markup(buttons: Keyboard) -> str:
    rows = [[{"text": b.label, "callback_data": b.token} for b in row] for row in buttons]
    return json.dumps({"inline_keyboard": rows})


def _words(text: str) -> dict[str, Any]:
    return {"text": text, "entities": _inert(text), "link_preview_options": _NO_PREVIEW}


def _inert(text: str) -> str | None:
    """Entities that mark quotations as code, where Telegram makes no link, command or mention."""

    def units(part: str) -> int:
        return len(part.encode("utf-16-le", "replace")) // 2

    entities = [
        {"type": "code", "offset": units(text[: quote.start()]), "length": units(quote[0].rstrip())}
        for quote in _QUOTATION.finditer(text)
        if _MAY_BE_LINK.search(quote[0])
    ]
    return json.dumps(entities) if entities else None
