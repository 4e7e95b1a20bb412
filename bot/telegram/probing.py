"""Asking Telegram, without sending anything, whether messages would get through."""

from contextlib import suppress

from telegram.error import (
    BadRequest,
    ChatMigrated,
    Conflict,
    Forbidden,
    InvalidToken,
    TelegramError,
)

from bot.telegram import updates
from bot.telegram.api import Api
from bot.work.incoming import Source
from flows.errors import ScreenerError


async def check_chat(api: Api, chat: int, bot_id: int) -> int:
    """The chat's id, which is a new one if the group has been upgraded."""
    try:
        # A Bot API server that lacks a method answers as if the token were wrong.
        with suppress(InvalidToken):
            about = await api.call("getChat", chat_id=chat)
            member = await api.call("getChatMember", chat_id=chat, user_id=bot_id)
            if cause := _why_not(about, member):
                raise ScreenerError(cause)
    except ChatMigrated as moved:
        return await check_chat(api, moved.new_chat_id, bot_id)
    except (BadRequest, Forbidden) as error:
        raise ScreenerError(
            f"Telegram says “{error.message}”. Add the bot to the chat, and check "
            "telegram.clinician_chat against `screener ids`."
        ) from None
    except TelegramError as error:
        raise ScreenerError(f"Telegram did not answer: {error.message}.") from None
    return chat


async def check_person(api: Api, account: int) -> None:
    try:
        with suppress(InvalidToken):
            await api.call("getChat", chat_id=account)
            await api.call("sendChatAction", chat_id=account, action="typing")
    except (BadRequest, Forbidden):
        raise ScreenerError(
            "They have never started the bot, or have blocked it. Ask them to send it /start."
        ) from None
    except TelegramError as error:
        raise ScreenerError(f"Telegram did not answer: {error.message}.") from None


async def senders(api: Api, username: str) -> list[Source]:
    """Who has written. No update is confirmed, so none is lost to the bot itself."""
    try:
        raws = await api.call("getUpdates", timeout=5, allowed_updates=updates.KINDS)
    except Conflict:
        raise ScreenerError("The bot is already running. Send it /id instead.") from None
    except TelegramError:
        return []
    return [update.source for raw in raws if (update := updates.read(raw, username))]


def _why_not(about: dict[str, object], member: object) -> str:
    rights = member if isinstance(member, dict) else {}
    status, permissions = rights.get("status"), about.get("permissions")
    if status in ("left", "kicked"):
        return "The bot is not in the chat. Add it."
    if status == "member" and isinstance(permissions, dict):
        rights = permissions
    is_mute = False in (rights.get("can_send_messages"), rights.get("can_post_messages"))
    if is_mute or (about.get("type") == "channel" and status == "member"):
        return "The bot may not write there. Make it an administrator who can post."
    return ""
