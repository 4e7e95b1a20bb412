"""What Telegram really does, where that is not what one would guess."""

import struct
from pathlib import Path

import pytest

from bot import demo
from bot.telegram import mp4
from tests.clinic import ASHA, GROUP, Seat, add_clips

DISCLOSURE, NEW = "I want to die", -1009
CLIP = Path(demo.__file__).with_name("placeholder.mp4").read_bytes()


@pytest.mark.parametrize("is_announced", [True, False])
async def test_after_an_upgrade_open_alerts_are_posted_afresh_and_old_buttons_work(
    open_clinic, is_announced
):
    clinic = await open_clinic(kind="group")
    await (await clinic.patient()).say(DISCLOSURE)
    clinic.sandbox.upgrade(GROUP, NEW)
    new = Seat(clinic, ASHA, NEW)
    ran = await clinic.cli("check")
    assert (ran.code, f"clinician_chat to {NEW}" in ran.out) == (0, True)
    if is_announced:
        await new.say("", migrate_from_chat_id=GROUP)
        assert new.having("URGENT", "the group was upgraded")
    await clinic.group.tap("Acknowledge")
    assert len(new.having("URGENT", "Acknowledged")) == 1


async def test_a_result_is_not_lost_when_the_group_is_upgraded_in_its_sitting(open_clinic):
    clinic = await open_clinic(kind="group")
    patient = await clinic.patient(plan="phq9,gad7")
    await patient.answer("0" * 9)
    clinic.sandbox.upgrade(GROUP, NEW)
    new = Seat(clinic, ASHA, NEW)
    await new.say("", migrate_from_chat_id=GROUP)
    await patient.tap(next(iter(patient.last.choices)))
    await patient.answer("0" * 7)
    assert new.having("GAD-7 0/21")


async def test_a_clip_has_its_size_and_waits_out_a_flood_that_comes_as_a_400(clinic):
    add_clips(clinic.folder)
    (clinic.folder / "bsl/phq9/title.mp4").write_bytes(CLIP)
    patient = await clinic.joined(plan="phq9-bsl")
    await patient.identify()
    clinic.fail(400, "too Many Requests: retry after 9", "sendVideo", times=1)
    await patient.tap("On my own")
    await clinic.wait("10s")
    first = next(post for post in patient.posts if post.file)
    assert first.file.name == "title.mp4"
    assert first.extra.keys() == {"width", "height", "duration", "supports_streaming"}
    assert not clinic.reviews()


@pytest.mark.parametrize(("upright", "size"), [(0x10000, (640, 360)), (0, (360, 640))])
def test_a_clip_filmed_on_its_side_has_its_sides_swapped(upright, size):
    def box(kind, content):
        return struct.pack(">I4s", len(content) + 8, kind) + content

    track = box(b"tkhd", bytes(40) + struct.pack(">i32xII", upright, 640 << 16, 360 << 16))
    movie = box(b"mvhd", struct.pack(">12xII", 600, 7_300)) + box(b"trak", track)
    found = mp4.dimensions(box(b"mdat", b"frames") + box(b"moov", movie))
    assert found == {"duration": 12, "width": size[0], "height": size[1]}


async def test_an_error_that_merely_mentions_413_is_tried_again(clinic):
    patient = await clinic.patient()
    clinic.fail(502, "upstream 10.4.13.1:8413 failed", chat=patient.account, times=1)
    await patient.tap("Not at all")
    await clinic.wait("5s")
    assert "Question 2" in patient.last.text


async def test_show_answers_in_the_topic_where_it_was_tapped(clinic):
    clinic.sandbox.chats[GROUP].topics[7] = True
    await (await clinic.patient()).say(DISCLOSURE)
    await clinic.group.say("/alerts", message_thread_id=7, is_topic_message=True)
    await clinic.group.tap("Show #1")
    assert (clinic.group.last.thread, "URGENT" in clinic.group.last.text) == (7, True)


async def test_a_post_made_as_a_channel_is_told_to_post_as_a_person(clinic):
    clinic.sandbox.add_person(136817688, "Channel")
    await Seat(clinic, 136817688, GROUP).say("/alerts")
    assert "can't tell who sent that" in clinic.group.last.text


async def test_a_patients_address_or_command_is_no_link_for_staff(clinic):
    typed = "😢 see https://example.org/x or example.com\n/erase P-1 @somebody"
    await (await clinic.patient()).say(typed)
    await clinic.group.tap("Acknowledge")
    (post,) = clinic.reviews()
    assert all(line in post.text for line in typed.splitlines())
    await clinic.group.say("/alerts")
    assert (post.links, "https:" in clinic.group.last.text, clinic.group.last.links) == (
        [],
        True,
        [],
    )
