"""Commands that run the bot."""

import asyncio
import logging
from typing import Annotated

from typer import Option

from bot.cli.context import here
from bot.settings import read_token


def run() -> None:
    from bot.service import logs, running

    settings, token = here().settings, read_token()
    logs.configure(token)
    running.main(settings, token)


def demo(
    terminal: Annotated[bool, Option("--terminal", help="Here, and not in a browser.")] = False,
    instrument: Annotated[str, Option(help="What to start with.")] = "phq9,gad7",
    language: Annotated[str, Option(help="es, fr, pt or ru, with a made-up instrument.")] = "en",
    port: Annotated[int, Option(min=0, max=65_535, help="The page's port, if it is free.")] = 8765,
) -> None:
    from bot.demo import in_terminal, on_page
    from bot.service import logs

    logs.configure(level=logging.ERROR)
    chosen = instrument, language
    asyncio.run(in_terminal.run(*chosen) if terminal else on_page.run(*chosen, port))
