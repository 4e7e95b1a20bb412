"""Commands for a clinic's first ten minutes."""

import asyncio
import json
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bot.cli.context import here, note
from bot.settings import Settings, TelegramSection, read_token
from flows.documents import Section, validated
from flows.errors import ScreenerError
from flows.hours import read_zone
from flows.instruments.format import Text
from flows.templates import fill

ApiUrl = Annotated[str, Option(help="A Bot API server other than Telegram's own.")]


def init(
    name: Annotated[str, Option(help="The clinic's name.")] = "",
    timezone: Annotated[str, Option(help="Such as Europe/London.")] = "",
    crisis_contacts: Annotated[str, Option(help="What someone in crisis should do.")] = "",
    clinician_chat: Annotated[str, Option(help="The id of the clinicians' group.")] = "",
    staff: Annotated[list[str] | None, Option(help="Staff's user ids, as 1001,1002.")] = None,
    api_url: ApiUrl = "",
) -> None:
    path = here().config
    if path.exists():
        raise ScreenerError(f"{path} already exists. Edit it, or move it away first.")
    # A slip in a flag is refused now, and not after the rest has been typed in.
    for given, check in ((timezone, read_zone), (clinician_chat, _chat)):
        if given:
            check(given)
    name = name or _ask("The clinic's name", "--name")
    timezone = timezone or _ask("Its time zone, such as Europe/London", "--timezone", read_zone)
    contacts = crisis_contacts or _ask("What to tell someone in crisis", "--crisis-contacts")
    if not (clinician_chat and staff):
        note("To find the next ids, run `screener ids` in another terminal.")
    chat = _numbers(clinician_chat or _ask("The clinician chat's id", "--clinician-chat", _chat))
    given = ",".join(staff or ()) or _ask("Staff's user ids, with commas", "--staff", _people)
    people = _numbers(given)
    text = fill(
        Path(__file__).with_name("screener.template.toml").read_text(encoding="utf-8"),
        name=_quoted(name),
        timezone=_quoted(timezone),
        contacts=_quoted(contacts),
        chat=chat[0],
        staff=people,
        api_url=f"api_url = {_quoted(api_url)}\n" if api_url else "",
    )
    validated(Settings, tomllib.loads(text) | {"folder": path.parent}, "Nothing was written")
    path.write_text(text, encoding="utf-8")
    print(f"Wrote {path}. Add your on-call people to it, and then run `screener check`.")


def ids(api_url: ApiUrl = TelegramSection.model_fields["api_url"].default) -> None:
    with suppress(KeyboardInterrupt):
        asyncio.run(_watch(read_token(), api_url))


async def _watch(token: str, api_url: str) -> None:
    from bot.telegram.api import Api
    from bot.telegram.probing import senders

    async with Api(token, api_url) as api:
        username = (await api.identify())["username"]
        note(
            f"Add @{username} to the clinicians' group. Have each clinician send "
            f"/id@{username} there, and /start to the bot itself. Ctrl-C ends this."
        )
        seen = set()
        while True:
            for source in await senders(api, username):
                lines = [f"staff: {source.account}  ({source.name})"] if source.account else []
                lines += [] if source.is_private else [f"clinician_chat = {source.chat}"]
                lines += [f"topic = {source.thread}"] if source.thread else []
                for line in lines:
                    if line not in seen:
                        seen.add(line)
                        print(line, flush=True)
            await asyncio.sleep(1)


def _ask(question: str, flag: str, check: Callable[[str], object] = str) -> str:
    """Ask until the answer passes `check`, so that one slip doesn't cost the earlier answers."""
    while True:
        try:
            answer = str(typer.prompt(question)).strip()
            validated(_Answer, {"text": answer}, "That won't do")
            check(answer)
        except ScreenerError as error:
            note(str(error))
        except typer.Abort:
            raise ScreenerError(
                f"\nNothing was written. Answer each question, or give {flag}."
            ) from None
        else:
            return answer


class _Answer(Section):
    text: Text


def _chat(text: str) -> None:
    if _numbers(text)[1:]:
        raise ScreenerError("There can be only one clinician chat.")
    validated(TelegramSection, {"clinician_chat": _numbers(text)[0], "staff": [2]}, "That won't do")


def _people(text: str) -> None:
    validated(TelegramSection, {"clinician_chat": -1, "staff": _numbers(text)}, "That won't do")


def _numbers(text: str) -> list[int]:
    parts = re.split(r"[,\s]+", text.strip(" ,"))
    if not all(re.fullmatch(r"-?[0-9]{1,18}", part) for part in parts):
        raise ScreenerError(f"{text!r} is not an id, which is a number. `screener ids` finds it.")
    return [int(part) for part in parts]


def _quoted(text: str) -> str:
    return json.dumps(text.encode(errors="replace").decode(), ensure_ascii=False).replace(
        "\x7f", " "
    )
