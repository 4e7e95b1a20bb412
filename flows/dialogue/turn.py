"""One step in the making: the state as it changes, and the events so far."""

import zlib
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from flows.dialogue.context import Clinic, Person
from flows.dialogue.events import HELP_TOKEN, Button, Event, IdentityTyped, PromptClosed, Said
from flows.dialogue.machine import TABLE, can
from flows.dialogue.prompts import Prompt, on_screen, open_prompt
from flows.dialogue.script import Script
from flows.dialogue.state import RESTING, Correction, Dialogue, Progress

REMEMBERED = 12
T = TypeVar("T")


class Turn(Script):
    def __init__(self, state: Dialogue, person: Person, clinic: Clinic, now: datetime) -> None:
        super().__init__(state, person, clinic, now)
        self._events: list[Event] = []
        self._tidying: list[Event] = []
        self._known_prompt: tuple[Dialogue | None, Prompt | None] = None, None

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
        self.state = _changed(self.state, changes)

    def advance(self, **changes: Any) -> None:
        self.update(progress=_changed(self.progress, changes))

    def can(self, trigger: str) -> bool:
        return can(self, trigger)

    def fire(self, trigger: str, **changes: Any) -> None:
        self.update(stage=TABLE.after(self.state.stage, trigger, self), **changes)

    def hear(self, said: str, message: int = 0) -> bool:
        """Remember `said`, in place of what that message said before, and tell if it is new."""
        checksum = message << 32 | zlib.crc32(said.encode())
        if checksum in self.state.heard:
            return False
        others = (old for old in self.state.heard if not message or old >> 32 != message)
        self.update(heard=(*others, checksum)[-REMEMBERED:])
        return True

    def say(self, key: str, **values: object) -> None:
        self.emit(Said(self.text(key, **values)))

    def show(self, media: Path, caption: str = "") -> None:
        self.emit(Said(caption, media=media))

    def offer(self, text: str, *tokens: str, crisis: bool = False) -> None:
        """Say `text`, with buttons that belong to no prompt."""
        buttons = tuple((Button(self.language.buttons[token], token),) for token in tokens)
        self.emit(Said(text, buttons, crisis=crisis))

    def offer_help(self, key: str, *, crisis: bool = False) -> None:
        self.offer(self.text(key), HELP_TOKEN, crisis=crisis)

    @property
    def prompt(self) -> Prompt | None:
        if self._known_prompt[0] is not self.state:
            self._known_prompt = self.state, on_screen(self)
        return self._known_prompt[1]

    def ask(
        self,
        *,
        preface: str = "",
        suggested: tuple[str, ...] = (),
        correction: Correction | None = None,
        not_after: datetime | None = None,
    ) -> None:
        """Put the stage's prompt last in the chat. Earlier copies of it can still be answered."""
        earlier = self.prompt
        if earlier:
            self._remove_buttons(earlier, earlier.text)
        self.update(suggested=suggested, correction=correction)
        if not (prompt := open_prompt(self)):
            self.close()
            return
        number = self.state.shown + 1
        self.update(shown=number, asked_at=self.state.asked_at if earlier else self.now)
        if self.question and self.question.risk:
            self.update(risk_prompts=(*self.state.risk_prompts, number)[-REMEMBERED:])
        buttons = tuple(
            (Button(option.face, f"{number}:{prompt.subject}:{option.value}"),)
            for option in prompt.buttons
        )
        text = self.headed(f"{preface}\n\n{prompt.text}".strip())
        is_repeat = earlier is not None and not (suggested or correction)
        self.emit(Said(text, buttons, prompt.media, number, is_repeat, not_after=not_after))

    def ask_again(self) -> None:
        """Keep the open question last in the chat.

        An invitation is never repeated unasked, and the safety question is left last.
        """
        if self.awaits_safety_reply:
            return
        if self.state.stage not in RESTING or self.state.correction:
            self.ask()

    def close(self, outcome: str = "") -> None:
        """End the open prompt, showing `outcome` under it. Every copy of it is stale from now."""
        if prompt := self.prompt:
            self._remove_buttons(prompt, f"{prompt.text}\n\n{outcome}".strip())
        self.forget_prompt()

    def forget_prompt(self) -> None:
        """Make the open prompt's buttons stale, without editing its message."""
        self.update(fresh_from=self.state.shown + 1, suggested=(), correction=None)

    def _remove_buttons(self, prompt: Prompt, text: str) -> None:
        if prompt.buttons:
            self.emit(PromptClosed(self.state.shown, self.headed(text), prompt.media is not None))


def _changed(value: T, changes: dict[str, Any]) -> T:
    """As `dataclasses.replace`, which is ten times slower, and was a large part of each step."""
    if unknown := changes.keys() - vars(value).keys():
        raise TypeError(f"no such field: {unknown}")
    copy = object.__new__(type(value))
    vars(copy).update(vars(value), **changes)
    return copy
