"""A table of transitions, shared by everyone who is in one of its states.

The machine has no model. A state is stored with its patient or alert, and the table is asked where
a trigger leads, so nothing is built or retained for each person.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import Generic, TypeVar

from transitions import Machine, MachineError

State = TypeVar("State", bound=StrEnum)


class Table(Generic[State]):
    def __init__(self, initial: State, rows: Sequence[tuple[str, Sequence[State], State]]) -> None:
        self._states = type(initial)
        self._initial = initial
        self._rows = rows
        self._machine = Machine(
            model=None,
            states=[state.value for state in self._states],
            initial=initial.value,
            transitions=[
                [trigger, [source.value for source in sources], target.value]
                for trigger, sources, target in rows
            ],
            auto_transitions=False,
        )

    def allows(self, state: State, trigger: str) -> bool:
        return bool(self._machine.get_transitions(trigger, state.value))

    def after(self, state: State, trigger: str) -> State:
        for transition in self._machine.get_transitions(trigger, state.value):
            return self._states(str(transition.dest))
        raise MachineError(f"{trigger} can't happen in state {state}")

    def diagram(self) -> str:
        """The table in Mermaid. A trigger with many sources is drawn once, from a note of them."""
        lines = ["stateDiagram-v2", f"    [*] --> {self._initial}"]
        for trigger, sources, target in self._rows:
            if len(sources) <= 3:
                lines += [f"    {source} --> {target}: {trigger}" for source in sources]
            else:
                others = [state for state in self._states if state not in sources]
                label = "any state" + (f" but {', '.join(others)}" if others else "")
                if len(sources) <= len(others):
                    label = ", ".join(sources)
                lines.append(f'    state "{label}" as before_{trigger}')
                lines.append(f"    before_{trigger} --> {target}: {trigger}")
        return "\n".join(lines)
