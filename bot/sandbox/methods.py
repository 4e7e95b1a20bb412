"""The Bot API's methods for chats and messages, with its limits and its errors' own words."""

import json
import math
import re
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

from bot.sandbox.world import BOT, ApiError, Chat, File, Json, Post, World

Parameters = Mapping[str, Any]

_LONGEST = {"text": 4_096, "caption": 1_024}
_LARGEST = {"photo": 10_000_000, "video": 50_000_000}
_OF_A_VIDEO = ("width", "height", "duration", "supports_streaming")
_LINK = re.compile(r"https?://\S+|\b[a-z0-9-]+\.(?:com|org|me)\b\S*|(?<!\S)[/@][a-z]\w+")


class Methods:
    def __init__(self, world: World) -> None:
        self._world = world
        self._sent: dict[int, deque[float]] = defaultdict(deque)
        self.per_second = self.per_group_minute = self.per_private_minute = math.inf
        self.floods = 0
        self.files: dict[str, File] = {}
        self.uploads: list[str] = []
        self.menus: list[Json] = []
        self.on_post: Callable[[Post], None] = lambda _: None
        self.table: dict[str, Callable[[Parameters], object]] = {
            "getMe": lambda _: BOT,
            "getChat": lambda given: world.chat_json(self._upgraded(given) or self._chat(given)),
            "getChatMember": lambda given: {
                "user": BOT,
                "status": "left" if self._upgraded(given) else "administrator",
            },
            "sendChatAction": lambda given: bool(self._chat(given)),
            "sendMessage": partial(self._send, "text", ""),
            "sendPhoto": partial(self._send, "caption", "photo"),
            "sendVideo": partial(self._send, "caption", "video"),
            "sendVoice": partial(self._send, "caption", "voice"),
            "sendSticker": partial(self._send, "caption", "sticker"),
            "getFile": lambda given: {"file_path": self._file("", given["file_id"]).id},
            "copyMessage": self._copy,
            "editMessageText": partial(self._edit, "text"),
            "editMessageCaption": partial(self._edit, "caption"),
            "deleteMessage": self._delete,
            "answerCallbackQuery": self._answer,
            "setMyCommands": self._set_menu,
        }

    def _send(self, words: str, kind: str, given: Parameters) -> Json:
        chat = self._chat(given)
        thread = int(given.get("message_thread_id", 0)) or None
        if thread and not chat.topics.get(thread):
            raise ApiError(
                400, "TOPIC_CLOSED" if thread in chat.topics else "message thread not found"
            )
        text, buttons = _words(words, given), _buttons(given)
        file = self._file(kind, given[kind]) if kind else None
        self._count(chat)
        post = self._world.add_post(chat, BOT["id"], text)
        post.buttons, post.file, post.thread = buttons, file, thread
        post.links = _links(text, given)
        post.extra = {key: given[key] for key in _OF_A_VIDEO if key in given}
        post.is_protected = given.get("protect_content") == "true"
        self.on_post(post)
        return self._world.as_json(post)

    def _copy(self, given: Parameters) -> Json:
        original = self._world.chats[int(given["from_chat_id"])].posts.get(int(given["message_id"]))
        if original is None:
            raise ApiError(400, "message to copy not found")
        copy = self._send("caption", "", {**given, "caption": original.text})
        self._chat(given).posts[copy["message_id"]].extra = original.extra
        return {"message_id": copy["message_id"]}

    def _edit(self, words: str, given: Parameters) -> Json:
        chat = self._chat(given)
        post = chat.posts.get(int(given["message_id"]))
        if post is None or not post.is_bots:
            raise ApiError(400, "message to edit not found")
        if bool(post.file) != (words == "caption"):
            raise ApiError(400, f"there is no {words} in the message to edit")
        changed = _words(words, given), _buttons(given)
        if changed == (post.text, post.buttons):
            raise ApiError(
                400,
                "message is not modified: specified new message content and reply markup are "
                "exactly the same as a current content and reply markup of the message",
            )
        self._count(chat, is_edit=True)
        post.text, post.buttons = changed
        post.links = _links(post.text, given)
        return self._world.as_json(post)

    def _delete(self, given: Parameters) -> bool:
        posts = self._chat(given).posts
        post = posts.get(int(given["message_id"]))
        if post is None or self._world.clock.now() - post.at > timedelta(hours=48):
            raise ApiError(400, "message can't be deleted")
        del posts[post.id]
        return True

    def _answer(self, given: Parameters) -> bool:
        query, toast = given["callback_query_id"], given.get("text", "")
        if self._world.toasts.get(query, "") is not None:
            raise ApiError(
                400, "query is too old and response timeout expired or query ID is invalid"
            )
        if len(toast) > 200:
            raise ApiError(400, "MESSAGE_TOO_LONG")
        self._world.toasts[query] = toast
        return True

    def _set_menu(self, given: Parameters) -> bool:
        self.menus.append({key: json.loads(given[key]) for key in ("commands", "scope")})
        return True

    def _chat(self, given: Parameters) -> Chat:
        chat = self._world.chats.get(int(given["chat_id"]))
        if chat is None:
            raise ApiError(400, "chat not found")
        if chat.refusal:
            raise chat.refusal.with_traceback(None)
        return chat

    def _upgraded(self, given: Parameters) -> Chat | None:
        """A group that has been upgraded can still be read, under its old id."""
        chat = self._world.chats.get(int(given["chat_id"]))
        return chat if chat and chat.refusal and chat.refusal.parameters else None

    def _file(self, kind: str, given: str | File) -> File:
        if isinstance(given, str):
            if given not in self.files:
                raise ApiError(400, "wrong file identifier/HTTP URL specified")
            return self.files[given]
        if len(given.content) > _LARGEST[kind]:
            raise ApiError(413, "Request Entity Too Large")
        self.uploads.append(given.name)
        file = replace(given, kind=kind, id=f"file{len(self.uploads)}")
        return self.files.setdefault(file.id, file)

    def _count(self, chat: Chat, *, is_edit: bool = False) -> None:
        """Count a message against the limits, and refuse it if they are spent."""
        now = self._world.clock.seconds()
        is_private = chat.kind == "private"
        per_minute = self.per_private_minute if is_private else self.per_group_minute
        limits = [(self._sent[chat.id], 60, per_minute)]
        if not (is_private and is_edit):
            limits.append((self._sent[0], 1, self.per_second))
        for times, period, limit in limits:
            while times and times[0] <= now - period:
                times.popleft()
            if len(times) >= limit:
                self.floods += 1
                wait = math.ceil(times[0] + period - now)
                raise ApiError(429, f"Too Many Requests: retry after {wait}", retry_after=wait)
        for times, _, _ in limits:
            times.append(now)


def _words(key: str, given: Parameters) -> str:
    text = str(given.get(key, "")).strip()
    if "parse_mode" in given:
        raise ApiError(400, "can't parse entities: the sandbox takes plain text only")
    if len(text) > _LONGEST[key]:
        raise ApiError(
            400, "message is too long" if key == "text" else "message caption is too long"
        )
    if key == "text" and not text:
        raise ApiError(400, "message text is empty")
    return text


def _buttons(given: Parameters) -> list[list[Json]]:
    rows: list[list[Json]] = json.loads(given.get("reply_markup", "{}")).get("inline_keyboard", [])
    buttons = [button for row in rows for button in row]
    if not all(1 <= len(button["callback_data"].encode()) <= 64 for button in buttons):
        raise ApiError(400, "BUTTON_DATA_INVALID")
    if len(buttons) > 100 or any(len(row) > 8 for row in rows):
        raise ApiError(400, "reply markup is too long")
    return rows


def _links(text: str, given: Parameters) -> list[str]:
    """What Telegram would make live: each address, command and mention that is not marked code."""
    units = bytearray(text.encode("utf-16-le"))
    for entity in json.loads(given.get("entities") or given.get("caption_entities") or "[]"):
        start, length = 2 * entity["offset"], 2 * entity["length"]
        if start + length > len(units):
            raise ApiError(400, "can't parse entities: an entity ends after the end of the text")
        units[start : start + length] = b" \0" * entity["length"]
    return _LINK.findall(units.decode("utf-16-le"))
