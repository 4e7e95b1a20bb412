"""A table of transitions with their guards, shared by everyone who is in one of its states.

A state is stored with its patient or alert, so nothing is built or retained for each person.
"""

from collections.abc import Callable, Sequence
from enum import StrEnum
from types import SimpleNamespace
from typing import Generic, TypeVar

from transitions import Machine, MachineError

State = TypeVar("State", bound=StrEnum)
Subject = TypeVar("Subject")
Row = tuple[str, Sequence[State], State, Sequence[Callable[[Subject], bool]]]
"""A trigger, the states it leaves, the state it enters, and the guards that must all hold."""


class Table(Generic[State, Subject]):
    """Of the rows that have a trigger, the first whose guards hold is taken."""

    def __init__(self, initial: State, rows: Sequence[Row[State, Subject]]) -> None:
        self._states, self._initial, self._rows = type(initial), initial, rows
        self._machine = Machine(
            model=None,
            states=[state.value for state in self._states],
            initial=initial.value,
            auto_transitions=False,
            ignore_invalid_triggers=True,
        )
        for trigger, sources, target, guards in rows:
            for source in sources:
                self._machine.add_transition(trigger, source.value, target.value, list(guards))

    def target(self, state: State, trigger: str, subject: Subject) -> State | None:
        """Where `trigger` leads, or None if it can't happen now."""
        model, event = SimpleNamespace(state=state.value), self._machine.events[trigger]
        has_moved = state.value in event.transitions and event.trigger(model, subject)
        return self._states(model.state) if has_moved else None

    def after(self, state: State, trigger: str, subject: Subject) -> State:
        if (target := self.target(state, trigger, subject)) is None:
            raise MachineError(f"{trigger} can't happen in state {state}")
        return target

    def diagram(self) -> str:
        """The table in Mermaid. A row with many sources is drawn once, from a note of them."""
        lines = ["stateDiagram-v2", f"    [*] --> {self._initial}"]
        for trigger, sources, target, guards in self._rows:
            label = trigger + "".join(f" [{guard.__name__}]" for guard in guards)
            starts: Sequence[str] = sources
            if len(sources) > 2:
                others = ", ".join(state for state in self._states if state not in sources)
                note = f"any state but {others}" if others else "any state"
                starts = [f"before_{trigger}"]
                lines.append(f'    state "{min(", ".join(sources), note, key=len)}" as {starts[0]}')
            lines += [f"    {start} --> {target}: {label}" for start in starts]
        return "\n".join(dict.fromkeys(lines))
