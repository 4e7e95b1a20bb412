"""Asking Telegram, without sending anything, whether messages would get through."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime

from telegram import error as errors

from bot.messenger.updates import Source
from bot.telegram import updates
from bot.telegram.api import Api
from flows.errors import ScreenerError


async def check_chat(api: Api, chat: int, bot_id: int) -> int:
    """Refuse a chat that the bot can't write to. Returns its id, which is new after an upgrade."""
    advice = "Add the bot to the chat, and check telegram.clinician_chat against `screener ids`."
    with _asking(f"Telegram says “{{cause}}”. {advice}"):
        try:
            # Only a call that writes is told of an upgrade. The others answer for the old group.
            with suppress(errors.InvalidToken):
                await api.call("sendChatAction", chat_id=chat, action="typing")
            about = await api.call("getChat", chat_id=chat)
            member = await api.call("getChatMember", chat_id=chat, user_id=bot_id)
        except errors.ChatMigrated as moved:
            return await check_chat(api, moved.new_chat_id, bot_id)
        if cause := _why_not(about, member):
            raise ScreenerError(cause)
    return chat


async def check_webhook(api: Api, url: str, now: datetime) -> None:
    """Refuse a webhook that Telegram won't take, or has lately failed to reach."""
    with _asking("Telegram refuses telegram.webhook_url: “{cause}”. It takes only https."):
        state = await api.call("getWebhookInfo")
        since_error = now.timestamp() - state.get("last_error_date", 0)
        if state["url"] == url:
            if since_error < (3_600 if state["pending_update_count"] else 150):
                raise ScreenerError(
                    f"Telegram can't reach the webhook: “{state.get('last_error_message')}”. "
                    "Check that the bot is running, and that the proxy passes it to /telegram."
                )
        elif not url.lower().startswith("https:") and not state["url"]:
            # A Bot API server of the clinic's own may take it, so only trying can tell.
            await api.call("setWebhook", url=url)
            await api.call("deleteWebhook")


async def check_person(api: Api, account: int) -> None:
    with _asking(
        "They have never started the bot, or have blocked it. Ask them to send it /start."
    ):
        await api.call("getChat", chat_id=account)
        await api.call("sendChatAction", chat_id=account, action="typing")


async def senders(api: Api, username: str) -> list[Source]:
    """Who has written. No update is confirmed, so none is lost to the bot itself."""
    try:
        raws = await api.call("getUpdates", timeout=5, allowed_updates=updates.KINDS)
    except errors.Conflict:
        raise ScreenerError("The bot is already running. Send it /id instead.") from None
    except errors.TelegramError:
        return []
    return [update.source for raw in raws if (update := updates.read(raw, username))]


@contextmanager
def _asking(if_refused: str) -> Iterator[None]:
    """Turn Telegram's errors into advice."""
    try:
        # A Bot API server that lacks a method answers as if the token were wrong.
        with suppress(errors.InvalidToken):
            yield
    except (errors.BadRequest, errors.Forbidden) as error:
        raise ScreenerError(if_refused.format(cause=error.message)) from None
    except errors.TelegramError as error:
        raise ScreenerError(f"Telegram did not answer: {error.message}.") from None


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
