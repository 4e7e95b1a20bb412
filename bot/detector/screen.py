"""Marking words that may disclose risk: by rules always, and by models once they have loaded."""

import atexit
import logging
import os
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Container
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from bot.detector import files
from bot.detector.models import MODELS, Model
from bot.messenger.updates import Update, Wrote
from bot.settings import Settings
from bot.transaction.floods import Budget
from bot.wording import say
from flows.dialogue.state import READ_TOGETHER
from flows.errors import ScreenerError
from flows.text.risk import Risk, judge, matches_rules
from flows.text.words import phrase

_PATIENCE_SECONDS = 15
"""For this long after start-up, a message that no rule matches waits for the models."""
_RETRY_SECONDS = 600
_WORDS_A_MINUTE, _WORDS_TOGETHER = 1_500, 40

_LOADING = threading.Lock()
atexit.register(_LOADING.acquire)

log = logging.getLogger(__name__)


def needs_screening(update: Update) -> bool:
    return isinstance(update.act, Wrote) and update.source.is_private and bool(update.act.words)


def model_files(model: Model, settings: Settings) -> list[Path]:
    """Where the service, and `screener check`, get a model from."""
    if settings.detector.folder:
        return files.find(model, settings.folder / settings.detector.folder)
    return files.fetch(model, settings.folder / "models")


class Detector:
    def __init__(self, classify: Callable[[str], Risk] | None = None) -> None:
        self._classify = classify
        self.state = "full" if classify else "rules"
        """Either "full", or a key under `[detector]` in the staff wording."""
        self._settled = threading.Event()
        self._wait_until = 0.0
        self._budget = Budget(_WORDS_A_MINUTE)
        self._recent: OrderedDict[int, list[tuple[datetime, str]]] = OrderedDict()

    @classmethod
    def loading(cls, get_files: Callable[[Model], list[Path]]) -> "Detector":
        """A detector that works at once by rules, while a thread loads its models."""
        detector = cls()
        detector.state, detector._wait_until = "loading", time.monotonic() + _PATIENCE_SECONDS
        threading.Thread(target=detector._load, args=[get_files], daemon=True).start()
        return detector

    @property
    def warning(self) -> str:
        return "" if self.state == "full" else say(f"detector.{self.state}")

    def screen(self, update: Update, now: datetime, answers: Container[str] = ()) -> Update:
        """The update with its risk marked. This is slow, and is for one thread alone.

        `answers` has the phrases that are never a piece of a disclosure.
        """
        wrote, account = update.act, update.source.account
        if not (isinstance(wrote, Wrote) and needs_screening(update)):
            return update
        if phrase(wrote.words) in answers:
            return replace(update, act=replace(wrote, risk=self._judge(wrote.words, account, now)))
        earlier = self._take_recent(account, now)
        risk = in_context = self._judge(wrote.words, account, now)
        # A disclosure that comes in pieces comes in short ones.
        if earlier and risk < Risk.URGENT and len(wrote.words.split()) <= _WORDS_TOGETHER // 2:
            words = " ".join([*(text for _, text in earlier), wrote.words]).split()
            in_context = self._judge(" ".join(words[-_WORDS_TOGETHER:]), account, now)
        if not (risk or in_context):
            self._recent[account] = [*earlier, (now, wrote.words)][-5:]
        return replace(update, act=replace(wrote, risk=risk, risk_in_context=in_context))

    def _take_recent(self, account: int, now: datetime) -> list[tuple[datetime, str]]:
        """Remove and return the account's recent messages, and forget everybody's old ones."""
        while self._recent and now - next(iter(self._recent.values()))[-1][0] > READ_TOGETHER:
            self._recent.popitem(last=False)
        return [said for said in self._recent.pop(account, []) if now - said[0] <= READ_TOGETHER]

    def _judge(self, text: str, account: int, now: datetime) -> Risk:
        # One person's flood must not keep the models from everyone else.
        if not any(map(str.isalpha, text)) or not self._budget.spend(
            account, now, 10 + len(text) // 6
        ):
            return judge(text, None)
        if not matches_rules(text):
            self._settled.wait(max(self._wait_until - time.monotonic(), 0))
        try:
            return judge(text, self._classify(text) if self._classify else None)
        except Exception:
            log.exception("The text model failed on a message, which the rules alone screened.")
            return judge(text, None)

    def _load(self, get_files: Callable[[Model], list[Path]]) -> None:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        encoders = {}
        while True:
            for model in (model for model in MODELS if model not in encoders):
                try:
                    paths = get_files(model)
                    # Python can crash if it exits while a thread is inside a compiled library.
                    with _LOADING:
                        from bot.detector.classifier import Classifier
                        from bot.detector.encoder import Encoder

                        encoders[model] = Encoder(model, *paths)
                        self._classify = Classifier(dict(encoders))
                except ScreenerError as error:
                    log.warning("%s", error)
                except Exception:
                    log.exception("The %s text model can't be loaded.", model.name)
            names = [model.name for model in encoders] or ["rules"]
            self.state = "full" if len(encoders) == len(MODELS) else names[0]
            self._settled.set()
            if self.state == "full":
                log.info("The text models are ready.")
                return
            log.warning("%s", self.warning)
            time.sleep(_RETRY_SECONDS)
