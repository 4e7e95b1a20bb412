"""The command menus. They are a convenience: the commands work without them."""

from contextlib import suppress

from telegram.error import TelegramError

from bot.inbox.staff.commands import COMMANDS
from bot.settings import Settings
from bot.telegram.api import Api
from bot.wording import say
from flows.catalogue import ENGLISH

_PATIENT_COMMANDS = ("help", "back", "skip", "pause", "resume", "switch", "language", "stop")


async def publish(api: Api, settings: Settings, clinician_chat: int) -> None:
    async def offer(menu: dict[str, str], language: str | None = None, **scope: object) -> None:
        commands = [{"command": name, "description": words} for name, words in menu.items()]
        with suppress(TelegramError):
            await api.call("setMyCommands", commands=commands, scope=scope, language_code=language)

    in_use = settings.catalogue.in_use
    names = [name for name in _PATIENT_COMMANDS if name != "language" or len(in_use) > 1]
    for code in in_use:
        language = settings.catalogue.language(code)
        menu = {name: language.template(f"menu_{name}", []) for name in names}
        await offer(menu, None if code == ENGLISH else code[:2], type="all_private_chats")
    for chat in (clinician_chat, *settings.staff):
        usable = {
            n: say(f"command.{n}") for n, c in COMMANDS.items() if chat > 0 or not c.is_private
        }
        await offer(usable, type="chat", chat_id=chat)
