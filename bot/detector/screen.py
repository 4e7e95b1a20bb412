"""Marking words that may disclose risk: by rules always, and by a model once it has loaded."""

import asyncio
import atexit
import logging
import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from bot.detector import files
from bot.messenger.updates import Update, Wrote
from bot.settings import Settings
from bot.transaction.floods import Budget
from flows.errors import ScreenerError
from flows.text.risk import matches_rules

_PATIENCE_SECONDS = 5
"""For this long after start-up, a message waits for the model."""
_RETRY_SECONDS = 600
_WORDS_A_MINUTE = 800

_LOADING = threading.Lock()
atexit.register(_LOADING.acquire)

log = logging.getLogger(__name__)


class Detector:
    def __init__(self, model: Callable[[str], bool] | None = None) -> None:
        self._model = model
        self._settled = threading.Event()
        self._wait_until = 0.0
        self._budget = Budget(_WORDS_A_MINUTE)

    @classmethod
    def for_clinic(cls, settings: Settings) -> "Detector":
        detector = cls()
        if settings.detector.model:
            detector._wait_until = time.monotonic() + _PATIENCE_SECONDS
            threading.Thread(
                target=detector._load, args=[settings.model_folder], daemon=True
            ).start()
        return detector

    async def screen(self, updates: Sequence[Update], now: datetime) -> Sequence[Update]:
        if any(isinstance(update.act, Wrote) and update.act.words for update in updates):
            return await asyncio.to_thread(
                lambda: [self._marked(update, now) for update in updates]
            )
        return updates

    def _marked(self, update: Update, now: datetime) -> Update:
        wrote = update.act
        if not (isinstance(wrote, Wrote) and update.source.is_private):
            return update
        text = wrote.words
        risky = matches_rules(text) or self._model_finds_risk(text, update.source.account, now)
        return replace(update, act=replace(wrote, risky=True)) if risky else update

    def _model_finds_risk(self, text: str, account: int, now: datetime) -> bool:
        # One person's flood must not keep the model from everyone else.
        cost = 10 + len(text) // 6
        if not any(map(str.isalpha, text)) or not self._budget.spend(account, now, cost):
            return False
        self._settled.wait(max(self._wait_until - time.monotonic(), 0))
        try:
            return self._model is not None and self._model(text)
        except Exception:
            log.exception("The text model failed on a message, which the rules alone screened.")
            return False

    def _load(self, folder: Path | None) -> None:
        while self._model is None:
            try:
                paths = files.fetch(folder)
                # Python can crash if it exits while a thread is inside a compiled library.
                with _LOADING:
                    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
                    from bot.detector.model import Classifier

                    self._model = Classifier(*paths).is_risky
                log.info("The text model is ready.")
            except ScreenerError as error:
                log.warning("%s Typed text is screened by rules alone for now.", error)
            except Exception:
                log.exception("The text model can't be loaded. Rules alone screen typed text.")
            self._settled.set()
            time.sleep(0 if self._model else _RETRY_SECONDS)
