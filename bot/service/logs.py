"""Logs that hold no token, name or answer."""

import logging
import traceback
from typing import Any

from sqlalchemy.exc import DBAPIError
from telegram.error import TelegramError

from bot.messenger.sending import SendingError
from flows.errors import ScreenerError
from storage.database import Unavailable, explain


class _Discreet(logging.Formatter):
    def __init__(self, token: str) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s")
        self._token = token

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        return text.replace(self._token, "[token]") if self._token else text

    def formatException(self, info: Any) -> str:  # noqa: N802
        """Give only an unexpected error's place, since its message may quote what was typed."""
        kind, error, trace = info
        if isinstance(error, DBAPIError) and isinstance(error, Unavailable):
            return f"  {explain(error)}"
        if isinstance(error, SendingError | TelegramError | ScreenerError):
            return f"  {kind.__name__}: {str(error)[:200]}"
        return "".join([*traceback.format_tb(trace), f"  {kind.__name__}"])


def configure(token: str = "", level: int = logging.INFO) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Discreet(token))
    logging.basicConfig(handlers=[handler], level=logging.ERROR, force=True)
    logging.getLogger("bot").setLevel(level)
    # These quote addresses, which hold secrets, and the bodies of requests.
    for library in ("telegram", "apprise", "aiohttp", "urllib3", "sqlalchemy"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
