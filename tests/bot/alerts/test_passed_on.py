"""Words that are passed on are on a clock, and private ones go only to whoever asks."""

import pytest

from bot.sandbox.world import File
from tests.clinic import ASHA, CONTACTS, GROUP, NONE

WORDS = "thanks, see you Tuesday"


async def test_unread_words_go_once_to_whoever_is_on_call_and_never_to_a_pager(clinic):
    await (await clinic.patient()).say(WORDS)
    await clinic.restart(after="59m")
    assert not clinic.ben.posts
    await clinic.wait("2m", "2h", "5h")
    (page,) = clinic.ben.posts
    assert WORDS in page.text
    assert "URGENT" not in page.text
    assert not clinic.sandbox.notified


async def test_acknowledging_stops_the_clock_and_more_words_start_it(clinic):
    patient = await clinic.patient()
    await patient.say(WORDS)
    await clinic.group.tap("Acknowledge")
    await clinic.wait("2h")
    assert not clinic.ben.posts
    await patient.say("or Wednesday")
    await clinic.wait("61m")
    assert clinic.ben.having("or Wednesday")


async def test_a_copy_that_lacks_the_latest_words_cannot_close_the_alert(clinic):
    patient = await clinic.patient()
    await patient.say(WORDS)
    clinic.fail(429, "Too Many Requests: retry after 40", "edit", GROUP, times=1, retry_after=40)
    await patient.say("or maybe not")
    assert not clinic.group.having("or maybe not")
    assert "More has been added" in await clinic.group.tap("Done")
    await clinic.wait("41s")
    assert clinic.reviews("or maybe not")

    before_the_note = clinic.group.button("Done")
    await clinic.group.say("/note 1 Rang them")
    assert "is resolved" in await clinic.group.press(*before_the_note)


async def test_the_clock_counts_opening_hours_and_the_patient_is_told(open_clinic):
    clinic = await open_clinic(clinic={"opening_hours": ["Mon 09:00-10:30", "Tue 09:00-17:00"]})
    patient = await clinic.patient()
    await patient.say(WORDS)
    assert patient.having("by 09:30 on Tuesday", CONTACTS)
    await clinic.wait("3h")
    await patient.say("or Wednesday")
    assert patient.having("closed now", "after 09:00 on Tuesday", CONTACTS)
    await clinic.wait("1220m")
    assert not clinic.ben.posts
    await clinic.wait("15m")
    assert clinic.ben.having(WORDS)


async def test_read_delivers_a_voice_note_and_the_alert_cannot_be_closed_before(clinic):
    voice = clinic.sandbox.methods.files["v1"] = File("note.ogg", b"sound", "voice", "v1")
    patient = await clinic.patient()
    sent = await patient.say("", voice={"file_id": "v1"}, caption="listen to this")
    del clinic.sandbox.chats[patient.account].posts[sent.id]
    assert "Question 1" in patient.last.text
    assert "listen" not in clinic.reviews("A voice note")[0].text
    assert "Tap Read first" in await clinic.group.tap("Acknowledge", "Done")

    await clinic.group.tap("Read")
    words, note = clinic.asha.posts
    assert "> listen to this" in words.text
    assert (note.file, note.is_protected, words.is_protected) == (voice, True, True)
    assert "is resolved" in await clinic.group.tap("Done")
    assert "read" in [row["action"] for row in (await clinic.cli("audit")).rows]


async def test_what_could_not_be_delivered_privately_is_still_unread(clinic):
    await (await clinic.patient()).say("", location={"latitude": 1.0})
    clinic.fail(403, "bot can't initiate conversation with a user", chat=ASHA)
    await clinic.group.tap("Acknowledge", "Read")
    assert "send /start" in clinic.group.last.text
    assert "Tap Read first" in await clinic.group.tap("Done")
    clinic.mend()
    await clinic.group.tap("Read")
    assert clinic.asha.last.extra == {"location": {"latitude": 1.0}}


@pytest.mark.parametrize(
    "shape",
    [
        {"rich_message": {"blocks": [{"type": "paragraph", "text": "I want to die"}]}},
        {"checklist": {"title": "Today", "tasks": [{"id": 1, "text": "I want to die"}]}},
        {"paid_media": {"star_count": 1, "paid_media": []}, "caption": "I want to die"},
        {"poll": {"id": "1", "question": "Well?", "options": [{"text": "I want to die"}]}},
        {"hologram": [{"utterance": "I want to die"}]},
    ],
)
async def test_text_inside_any_kind_of_message_is_screened(clinic, shape):
    await (await clinic.patient()).say("", **shape)
    assert clinic.urgent()
    assert "> I want to die" in await clinic.all_that_staff_can_read()


async def test_a_sticker_is_urgent_only_at_the_risk_item(clinic):
    patient = await clinic.patient()
    await patient.say("", sticker={"emoji": "👍"})
    await patient.say("", pinned_message={"text": "Question 1"})
    assert clinic.group.last.text.count("from the patient") == 1
    assert not clinic.urgent()
    await patient.tap(*[NONE] * 8)
    await patient.say("", sticker={"emoji": "👍"})
    assert clinic.group.having("URGENT", "item 9", "a sticker")
