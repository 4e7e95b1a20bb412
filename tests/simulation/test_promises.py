"""The three promises, after each run of the simulation. `make soak` sets SEEDS to a thousand."""

import os
import re

import pytest

from tests.clinic import ASHA, BEN, CONTACTS
from tests.simulation.world import Simulation
from tests.talk import CATALOGUE

ITEMS = CATALOGUE.get("phq9").instrument.items


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", "4"))))
async def test_the_three_promises_hold(open_clinic, seed):
    clinic = await open_clinic(kind="group")
    await (world := Simulation(clinic, seed)).run()
    for_staff = [text for chat, text in world.shown if chat < 0 or chat in (ASHA, BEN)]
    for_staff += [p.text for p in clinic.sandbox.chats[world.group].posts.values()]
    for_staff += [p.text for p in clinic.group.posts]
    rows = {row["ref"]: row for row in await clinic.export()}
    for patient in world.patients:
        theirs = [text for text in for_staff if re.search(rf"{patient.ref}\b", text)]

        # A disclosure of risk reaches a person, and so does anything else that is typed.
        if patient.disclosed or patient.scores[8]:
            assert any("URGENT" in text for text in theirs)
            assert patient.phone.having(CONTACTS)
        assert [typed for typed in patient.typed if not any(typed in t for t in theirs)] == []

        # No answer is lost, altered or guessed.
        row = rows[patient.ref]
        assert [int(row[f"item_{number}"]) for number in range(1, 10)] == patient.scores

        # Wording and scoring are the instrument's.
        assert (row["status"], int(row["total"])) == ("completed", sum(patient.scores))
        assert any(f"{patient.ref} · PHQ-9 {sum(patient.scores)}/27" in text for text in theirs)
        for chat, text in world.shown:
            if chat == patient.phone.account and (asked := re.match(r"Question (\d)", text)):
                assert ITEMS[int(asked[1]) - 1].text in text
