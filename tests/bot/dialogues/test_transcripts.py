"""Each instrument as a conversation, kept in tests/transcripts for a clinician to read.

After a deliberate change of wording, run with UPDATE_TRANSCRIPTS=1 and review the difference.
"""

import os
import re
from datetime import datetime
from pathlib import Path

import pytest

from tests.clinic import DAILY, HALF, LONDON, NAME, NONE, SEVERAL, add_clips
from tests.talk import CATALOGUE

FOLDER = Path(__file__).parents[2] / "transcripts"
OPENING = ["I agree", NAME, "23/04/1990"]
ALONE = [*OPENING, "On my own"]
NEVER, SOME, ALWAYS = "Never / No", "Sometimes / A little", "Always / A lot"
SCRIPTS = {
    "phq8": [*ALONE, *[HALF] * 4, *[SEVERAL] * 4],
    "phq2": [*ALONE, SEVERAL, NONE],
    "gad2": [*ALONE, NONE, SEVERAL],
    "phq9": [
        *ALONE,
        *[HALF] * 4,
        SEVERAL,
        DAILY,
        "Back",
        SEVERAL,
        HALF,
        NONE,
        SEVERAL,
        "Very difficult",
    ],
    "gad7": [
        *ALONE,
        SEVERAL,
        "nearly everyday",
        "2",
        HALF,
        "/skip",
        NONE,
        NONE,
        SEVERAL,
        "Somewhat difficult",
    ],
    "phq4": [*ALONE, SEVERAL, NONE, HALF, SEVERAL, "Continue", *[NONE] * 9],
    "phq4r": [*ALONE, SEVERAL, "Once or twice", NONE, "Once or twice"],
    "phq9-bsl": [
        *(*ALONE, "Start", "Watch the answers explained", "Most of the days"),
        *(*["A few days"] * 5, "Never", "Never", "A few days", "Somewhat difficult"),
    ],
    "gad7-bsl": [*ALONE, "Start", "Nearly every day", "Most of the days", *["Never"] * 5],
    "gds-ld": [
        *(
            *OPENING,
            "Someone is helping me",
            "Yes",
            "Yes",
            "No",
            "Sometimes",
            "Always",
            "The big puddle",
        ),
        *(
            "went swimming",
            "Continue",
            "Start",
            "What do you mean?",
            "Yes",
            "Sometimes",
            *["No"] * 10,
        ),
        *("No", "What do you mean?", "Yes", "What do you mean?", "Always", "What do you mean?"),
        *("No", "Yes", "Sometimes", "Yes", "Sometimes"),
        *("Show three answers", *[NEVER] * 5, ALWAYS, "Have a rest"),
    ],
    "gds-cs": [
        *(*OPENING, "Sister", SOME, *[NEVER] * 9, SOME, "Too little", ALWAYS, "Yes", "No", "Yes"),
        *(NEVER, SOME, NEVER, SOME, "Zoë has stopped going to her club"),
    ],
    "interview": [*OPENING, *[SEVERAL] * 9, "Somewhat difficult"],
}


async def converse(clinic, name):
    lines = []

    def record(post):
        place = "Clinician chat" if post.chat < 0 else "Bot"
        file = [f"({post.file.kind}: {post.file.name})"] if post.file else []
        buttons = [" ".join(f"[{label}]" for label in post.choices)] if post.choices else []
        text = "\n".join([*file, *filter(None, [post.text]), *buttons])
        said.append((post.chat < 0, f"{place}:\n" + re.sub(r"(?m)^(?=.)", "    ", text)))

    said, clinic.sandbox.methods.on_post = [], record
    add_clips(clinic.folder)
    if name == "interview":
        await clinic.link()
        seat = clinic.asha
        await seat.say("/administer P-1")
    else:
        seat = await clinic.joined(plan=name)
    for reply in [*SCRIPTS[name], None]:
        lines += [text for _, text in sorted(said, key=lambda entry: entry[0])]
        said.clear()
        if reply:
            is_button = any(face.endswith(reply) for face in seat.last.choices)
            lines.append(f"» {'taps' if is_button else 'types'}: {reply}")
            await (seat.tap if is_button else seat.say)(reply)
    return seat, re.sub(r"10:\d\d", "10:00", "\n\n".join(lines)) + "\n"


def test_every_instrument_has_a_transcript():
    assert set(CATALOGUE.ids) < set(SCRIPTS)


@pytest.mark.parametrize("name", SCRIPTS)
async def test_transcript(open_clinic, name):
    clinic = await open_clinic(start=datetime(2026, 3, 2, 10, tzinfo=LONDON))
    _, transcript = await converse(clinic, name)
    assert {row["status"] for row in await clinic.export()} == {"completed"}
    if os.environ.get("UPDATE_TRANSCRIPTS"):
        (FOLDER / f"{name}.txt").write_text(transcript, encoding="utf-8")
    assert transcript == (FOLDER / f"{name}.txt").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["phq9-bsl", "gad7-bsl"])
async def test_no_english_question_appears_in_a_bsl_dialogue(clinic, name):
    seat, transcript = await converse(clinic, name)
    shown = "".join(re.findall(r"(?ms)^Bot:.*?(?=^\S)", transcript)) + seat.everything
    assert "1 / " in shown
    for phrase in (
        "bothered",
        "how difficult",
        *(i.text for i in CATALOGUE.get(name).instrument.items),
    ):
        assert phrase not in shown.lower()
