"""One step in the making: the state as it changes, and the events so far."""

import zlib
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from flows.dialogue.context import Clinic, Person
from flows.dialogue.events import HELP_TOKEN, Button, Event, IdentityTyped, PromptClosed, Said
from flows.dialogue.machine import TABLE
from flows.dialogue.prompts import Prompt, open_prompt
from flows.dialogue.script import Script
from flows.dialogue.state import Dialogue, Progress

_REMEMBERED = 12


class Turn(Script):
    def __init__(self, state: Dialogue, person: Person, clinic: Clinic, now: datetime) -> None:
        super().__init__(state, person, clinic, now)
        self._events: list[Event] = []
        self._tidying: list[Event] = []

    @property
    def events(self) -> list[Event]:
        # Tidying the chat comes last, so that it never delays the next question.
        return self._events + list(dict.fromkeys(self._tidying))

    @property
    def progress(self) -> Progress:
        assert self.state.progress is not None
        return self.state.progress

    def emit(self, event: Event) -> None:
        (self._tidying if isinstance(event, PromptClosed | IdentityTyped) else self._events).append(
            event
        )

    def update(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)

    def advance(self, **changes: Any) -> None:
        self.update(progress=replace(self.progress, **changes))

    def can(self, trigger: str) -> bool:
        return TABLE.allows(self.state.stage, trigger)

    def fire(self, trigger: str, **changes: Any) -> None:
        self.update(stage=TABLE.after(self.state.stage, trigger), **changes)

    def hear(self, said: str) -> bool:
        """Remember `said`, and tell whether it is new."""
        checksum = zlib.crc32(said.encode())
        if checksum in self.state.heard:
            return False
        self.update(heard=(*self.state.heard, checksum)[-_REMEMBERED:])
        return True

    def say(self, key: str, **values: object) -> None:
        self.emit(Said(self.text(key, **values)))

    def show(self, media: Path, caption: str = "") -> None:
        self.emit(Said(caption, media=media))

    def offer_help(self, *keys: str, crisis: bool = False) -> None:
        button = Button(self.language.buttons["help"], HELP_TOKEN)
        self.emit(Said("\n\n".join(map(self.text, keys)), ((button,),), crisis=crisis))

    @property
    def is_open(self) -> bool:
        return self.state.fresh_from <= self.state.shown

    @property
    def prompt(self) -> Prompt | None:
        """The prompt that is on the respondent's screen, waiting for an answer."""
        return open_prompt(self) if self.is_open else None

    def ask(self, *, not_after: datetime | None = None) -> None:
        """Put the stage's prompt last in the chat. Earlier copies of it can still be answered."""
        if not (prompt := open_prompt(self)):
            return
        if self.is_open:
            self._remove_buttons(prompt, prompt.text)
        self.update(
            shown=self.state.shown + 1, asked_at=self.state.asked_at if self.is_open else self.now
        )
        if self.question and self.question.risk:
            self.update(risk_prompts=(*self.state.risk_prompts, self.state.shown)[-_REMEMBERED:])
        buttons = tuple(
            (Button(option.face, f"{self.state.shown}:{prompt.subject}:{option.value}"),)
            for option in prompt.options
        )
        text = self.headed(prompt.text)
        self.emit(Said(text, buttons, prompt.media, self.state.shown, not_after=not_after))

    def close(self, outcome: str = "", prompt: Prompt | None = None) -> None:
        """End the open prompt, showing `outcome` under it. Every copy of it is stale from now."""
        if prompt := prompt or self.prompt:
            self._remove_buttons(prompt, f"{prompt.text}\n\n{outcome}".strip())
        self.update(fresh_from=self.state.shown + 1)

    def _remove_buttons(self, prompt: Prompt, text: str) -> None:
        if prompt.options:
            closed = PromptClosed(self.state.shown, self.headed(text), prompt.media is not None)
            self.emit(closed)
