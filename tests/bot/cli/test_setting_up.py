"""A clinic's first ten minutes, and its mistakes."""

import asyncio
import io
import re

import pytest

from bot.notify.routes import Routes
from bot.settings import read_settings
from tests.clinic import ASHA, BEN, GROUP, NAME, run_cli
from tests.processes import SCREENER, started


async def test_from_nothing_to_a_patients_first_question(open_clinic):
    clinic = await open_clinic(serve=False)
    for file in list(clinic.folder.iterdir()):
        file.unlink()
    ran = await clinic.cli(
        *("init", "--name", 'The "Test" \\ Clinic {x}', "--timezone", "Europe/London"),
        *("--crisis-contacts", "Call 999.\n☎ 116 123", "--clinician-chat", GROUP),
        *("--staff", f"{ASHA},{BEN}", "--api-url", clinic.sandbox.url),
    )
    assert ran.code == 0
    assert "already exists" in (await clinic.cli("init")).err
    qr = clinic.folder / "link.png"
    ran = await clinic.cli(
        "enrol", "P-1", "--name", NAME, "--dob", "23/04/1990", "--plan", "phq9", "--qr-file", qr
    )
    assert re.fullmatch(r"https://t\.me/screener_demo_bot\?start=[\w-]{24}\n", ran.out)
    assert qr.read_bytes().startswith(b"\x89PNG")

    await clinic.start()
    patient = clinic.phone()
    await patient.open(ran.out)
    assert 'The "Test" \\ Clinic {x}' in patient.last.text


def test_init_asks_for_what_it_is_not_given_and_keeps_answers_after_a_slip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    typed = ["Clinic", "Mars/Olympus", "UTC", "Call 999", "group", "-100", "-11", "11, 12"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(typed) + "\n"))
    ran = run_cli("init")
    assert (ran.code, "not a time zone" in ran.err) == (0, True)
    path = tmp_path / "screener.toml"
    assert read_settings(path).telegram.staff == (11, 12)

    path.write_text(re.sub(r'# ("mailtos|"twilio|rota)', r"\1", path.read_text()))
    assert len(Routes(read_settings(path).escalation.notify)) == 2


def test_init_refuses_a_slip_in_a_flag_before_it_asks_anything(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "not a time zone" in run_cli("init", "--timezone", "Mars").err
    assert "only one clinician chat" in run_cli("init", "--clinician-chat", "-1,-2").err


def test_the_version_and_an_unknown_command():
    assert re.fullmatch(r"screener \d+\.\d+\.\d+\n", run_cli("--version").out)
    ran = run_cli("enroll")
    assert (ran.code, "discharge" in ran.err) == (2, True)


async def test_check_warns_of_a_person_as_the_chat_a_fixed_zone_and_an_unstarted_bot(open_clinic):
    telegram = {"clinician_chat": ASHA, "staff": [ASHA, 555]}
    clinic = await open_clinic(serve=False, telegram=telegram, clinic={"timezone": "EST"})
    ran = await clinic.cli("check")
    for warning in ("one person's id", "EST names no place", "Staff member 555: They have never"):
        assert warning in ran.out


async def test_ids_prints_them_and_confirms_no_update(open_clinic):
    clinic = await open_clinic(serve=False)
    clinic.sandbox.write(ASHA, "/id@screener_demo_bot", GROUP)
    command = (*SCREENER, "ids", "--api-url", clinic.sandbox.url)
    async with started(
        *command, log=clinic.folder / "log", stdout=asyncio.subprocess.PIPE
    ) as process:
        lines = [await process.stdout.readline() for _ in range(2)]
    assert lines == [b"staff: 1001  (Dr Asha Test)\n", f"clinician_chat = {GROUP}\n".encode()]
    assert len(clinic.sandbox.pending()) == 1


async def test_check_can_send_a_test_down_every_route(clinic):
    ran = await clinic.cli("check", "--send-test")
    assert (ran.code, ran.out.count("Warning"), "rules alone" in ran.out) == (0, 1, True)
    assert ran.out.count("the test arrived") == 3
    for text in (clinic.group.last.text, clinic.ben.last.text, *clinic.sandbox.notified):
        assert text.startswith("Test alert")
    assert len(clinic.sandbox.notified) == 1


@pytest.mark.parametrize(
    ("escalation", "warning"),
    [
        ({"on_call": []}, "Nobody is on call"),
        ({"notify": []}, "no second route"),
        ({"on_call": [555]}, "never started the bot"),
    ],
)
async def test_check_warns_of_thin_cover(open_clinic, escalation, warning):
    ran = await (await open_clinic(serve=False, escalation=escalation)).cli("check")
    assert (ran.code, warning in ran.out) == (0, True)


async def test_check_says_how_to_mend_the_clinician_chat(clinic):
    clinic.sandbox.set_member(ASHA, GROUP, "kicked")
    assert "Add the bot to the chat" in (await clinic.cli("check")).err


@pytest.mark.parametrize(
    ("sections", "told"),
    [
        ({"clinic": {"timezon": "UTC"}}, "clinic.timezon: unknown key (did you mean timezone?)"),
        ({"escalation": {"after": 15}}, "escalation.after: should be written in quotes"),
        ({"follow_up": {"send_between": "9-8"}}, "follow_up.send_between: '9-8' is not like"),
        ({"telegram": {"staff": []}}, "telegram.staff: "),
        ({"telegram": {"webhook_url": "https://127.0.0.1/"}}, "service.listen: required"),
        ({"cutoffs": {"gad7": 22}}, "cutoffs.gad7: must be from 1 to 21"),
        ({"escalation": {"notify": ["nonsense://secret"]}}, "escalation.notify[1] is not a valid"),
        ({"database": "mysql://x"}, "Write the database as"),
        ({"database": "sqlite:///no/such/folder.db"}, "No such file"),
        ({"token": "1:wrong"}, "Telegram refused the token"),
        ({"token": ""}, "Set SCREENER_TOKEN"),
    ],
)
async def test_a_wrong_setting_or_token_gets_one_clear_line(
    open_clinic, monkeypatch, sections, told
):
    if "token" in sections:
        monkeypatch.setenv("SCREENER_TOKEN", sections["token"])
    clinic = await open_clinic(serve=False, **{k: v for k, v in sections.items() if k != "token"})
    ran = await clinic.cli("check")
    assert (ran.code, told in ran.err, ran.err.count("\n")) == (1, True, 0), ran.err
    assert "secret" not in ran.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
async def test_settings_saved_by_notepad(clinic, encoding):
    path = clinic.folder / "screener.toml"
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert read_settings(path).telegram == clinic.settings.telegram
