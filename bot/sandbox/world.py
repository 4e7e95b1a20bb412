"""The chats, and what people can do in them. Each act becomes an update, as in Telegram."""

import asyncio
import itertools
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from bot.clock import Clock

Json = dict[str, Any]

BOT: Json = {"id": 4242, "is_bot": True, "first_name": "Screener", "username": "screener_demo_bot"}
_KEPT = {"callback_query": timedelta(seconds=150)}
_KEPT_OTHERWISE = timedelta(hours=24)


class ApiError(Exception):
    def __init__(self, code: int, description: str, **parameters: int) -> None:
        prefix = {400: "Bad Request: ", 403: "Forbidden: ", 409: "Conflict: "}.get(code, "")
        super().__init__(prefix + description)
        self.code = code
        self.parameters = parameters


@dataclass(frozen=True)
class File:
    name: str
    content: bytes
    kind: str
    id: str


@dataclass
class Post:
    id: int
    chat: int
    author: int
    at: datetime
    text: str
    buttons: list[list[Json]] = field(default_factory=list)
    file: File | None = None
    thread: int | None = None
    is_protected: bool = False
    extra: Json = field(default_factory=dict)
    """The rest of what was sent, such as a poll, or a video's size."""
    links: list[str] = field(default_factory=list)

    @property
    def is_bots(self) -> bool:
        return bool(self.author == BOT["id"])

    @property
    def choices(self) -> dict[str, str]:
        """Each button's data, by its label."""
        return {button["text"]: button["callback_data"] for row in self.buttons for button in row}


@dataclass
class Chat:
    id: int
    kind: str
    name: str
    posts: dict[int, Post] = field(default_factory=dict)
    topics: dict[int, bool] = field(default_factory=dict)
    """Whether each topic is open."""
    refusal: ApiError | None = None
    """Why the bot can't write here."""
    last_id: int = 0
    language: str = "en"


class World:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.chats: dict[int, Chat] = {}
        self.toasts: dict[str, str | None] = {}
        """By query. None until the press is answered."""
        self.next_update = 1
        self.allowed: list[str] = []
        self.arrival = asyncio.Event()
        self._updates: dict[int, tuple[datetime, Json]] = {}
        self._queries = itertools.count(1)

    def add_person(self, account: int, name: str) -> Chat:
        unstarted = ApiError(403, "bot can't initiate conversation with a user")
        return self.chats.setdefault(account, Chat(account, "private", name, refusal=unstarted))

    def add_group(self, chat: int, name: str, kind: str = "supergroup") -> Chat:
        return self.chats.setdefault(chat, Chat(chat, kind, name))

    def add_post(self, chat: Chat, author: int, text: str) -> Post:
        chat.last_id += 1
        post = chat.posts[chat.last_id] = Post(
            chat.last_id, chat.id, author, self.clock.now(), text
        )
        return post

    def write(self, account: int, text: str, chat: int | None = None, **extra: Any) -> Post:
        """Send a message as a person. `extra` goes into it as it is, such as `voice={}`."""
        where = self.chats[chat or account]
        if where.kind == "private":
            where.refusal = None
        post = self.add_post(where, account, text)
        post.thread, post.extra = extra.get("message_thread_id"), extra
        kind = "channel_post" if where.kind == "channel" else "message"
        self.push(kind, self.as_json(post) | extra)
        return post

    def edit(self, post: Post, text: str) -> None:
        post.text = text
        self.push("edited_message", self.as_json(post))

    def react(self, account: int, post: Post, emoji: str) -> None:
        place = {"chat": self.chat_json(self.chats[post.chat]), "message_id": post.id}
        reaction = {
            "user": self._user(account),
            "new_reaction": [{"type": "emoji", "emoji": emoji}],
        }
        self.push("message_reaction", place | reaction | {"date": self._date})

    def press(self, account: int, post: Post, data: str) -> str:
        """Press a button, and return the query's id. Like Telegram, this doesn't check `data`."""
        query = str(next(self._queries))
        self.toasts[query] = None
        pressed = {"id": query, "from": self._user(account), "chat_instance": "1", "data": data}
        self.push("callback_query", pressed | {"message": self.as_json(post)})
        return query

    def set_member(self, account: int, chat: int, status: str) -> None:
        """Block or unblock the bot, or remove it from a group or add it."""
        where = self.chats[chat]
        cause = "blocked by the user" if chat == account else f"kicked from the {where.kind} chat"
        where.refusal = ApiError(403, f"bot was {cause}") if status == "kicked" else None
        change = {"chat": self.chat_json(where), "from": self._user(account), "date": self._date}
        self.push("my_chat_member", change | {"new_chat_member": {"user": BOT, "status": status}})

    def upgrade(self, chat: int, new_id: int) -> Chat:
        old = self.chats[chat]
        cause = "group chat was upgraded to a supergroup chat"
        old.refusal = ApiError(400, cause, migrate_to_chat_id=new_id)
        return self.add_group(new_id, old.name)

    def push(self, kind: str, content: object) -> None:
        if not self.allowed or kind in self.allowed:
            expiry = self.clock.now() + _KEPT.get(kind, _KEPT_OTHERWISE)
            self._updates[self.next_update] = expiry, {"update_id": self.next_update, kind: content}
            self.next_update += 1
            self.arrival.set()

    def pending(self, limit: int | None = None) -> list[Json]:
        now = self.clock.now()
        alive = (update for expiry, update in self._updates.values() if expiry > now)
        return list(itertools.islice(alive, limit))

    def confirm(self, below: int) -> None:
        for number in [number for number in self._updates if number < below]:
            del self._updates[number]

    def as_json(self, post: Post) -> Json:
        chat = self.chats[post.chat]
        sent_at = int(post.at.timestamp())
        message = {"message_id": post.id, "date": sent_at, "chat": self.chat_json(chat)}
        if chat.kind != "channel":
            message["from"] = BOT if post.is_bots else self._user(post.author)
        if post.thread:
            message |= {"message_thread_id": post.thread, "is_topic_message": True}
        if post.file:
            stored = {
                "file_id": post.file.id,
                "file_unique_id": post.file.id,
                "width": 1,
                "height": 1,
            }
            message[post.file.kind] = [stored] if post.file.kind == "photo" else stored
        if post.text.startswith("/"):
            length = len(post.text.split()[0])
            message["entities"] = [{"type": "bot_command", "offset": 0, "length": length}]
        return message | ({"caption" if post.file else "text": post.text} if post.text else {})

    def chat_json(self, chat: Chat) -> Json:
        return {"id": chat.id, "type": chat.kind, "title": chat.name}

    def _user(self, account: int) -> Json:
        own = self.chats[account]
        return {
            "id": account,
            "is_bot": False,
            "first_name": own.name,
            "language_code": own.language,
        }

    @property
    def _date(self) -> int:
        return int(self.clock.now().timestamp())
