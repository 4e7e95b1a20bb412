"""`screener run` as a real process: killed, stopped, and failing over."""

import asyncio
import random
import signal
from collections import Counter
from datetime import UTC, datetime

import psycopg
import pytest

from bot.sandbox.server import TOKEN
from bot.settings import read_settings
from storage import copying
from storage.leadership import Leadership
from tests.processes import Crowd, enrol_all, free_port, running


async def gather_crowd(clinic, count):
    dice = random.Random(count)
    crowd = Crowd(clinic, pause=lambda: dice.uniform(0, 0.05))
    scores = {}
    for ref, link in (await enrol_all(clinic, count)).items():
        scores[ref] = [dice.randrange(4) for _ in range(9)]
        crowd.join(link, scores[ref])
    return crowd, scores


async def see_it_through(clinic, crowd, scores):
    at_risk = [ref for ref in scores if scores[ref][8]]
    await clinic.until(lambda: len(crowd.finished) == len(scores))
    await clinic.until(lambda: all(clinic.group.having(f"{ref} · PHQ-9") for ref in scores))
    await clinic.until(lambda: all(clinic.urgent(f"{ref} ·") for ref in at_risk))
    rows = await clinic.export()
    assert {row["ref"]: [int(row[f"item_{n}"]) for n in range(1, 10)] for row in rows} == scores
    assert [(row["status"], int(row["total"])) for row in rows] == [
        ("completed", sum(s)) for s in scores.values()
    ]


async def test_killed_again_and_again_while_forty_patients_answer(open_clinic):
    clinic = await open_clinic(serve=False, start=datetime.now(UTC))
    crowd, scores = await gather_crowd(clinic, 40)
    dice, kills = random.Random(0), 0
    while len(crowd.answered) < 560:
        async with running(clinic.folder):
            goal = len(crowd.answered) + dice.randrange(50, 110)
            await clinic.until(lambda goal=goal: len(crowd.answered) >= min(goal, 560))
        kills += 1
    async with running(clinic.folder):
        await see_it_through(clinic, crowd, scores)
    assert kills >= 5


async def test_sigterm_stops_cleanly_and_the_log_holds_nothing_private(open_clinic):
    clinic = await open_clinic(serve=False, start=datetime.now(UTC))
    clinic.fail(500, f"oops /bot{TOKEN}/sendMessage", times=2)
    crowd, scores = await gather_crowd(clinic, 2)
    async with running(clinic.folder) as process:
        await see_it_through(clinic, crowd, scores)
        assert "Stop it first" in (await clinic.cli("rotate-key")).err
        process.send_signal(signal.SIGTERM)
        assert await process.wait() == 0
    log = (clinic.folder / "log").read_text()
    assert "Trying again" in log
    for secret in (TOKEN, "Testperson", "1990", "Several days", "Traceback"):
        assert secret not in log


@pytest.mark.parametrize("mishap", ["killed", "connections lost"])
async def test_a_second_process_on_postgresql_stands_by_and_takes_over(
    open_clinic, postgresql, mishap
):
    clinic = await open_clinic(serve=False, start=datetime.now(UTC), database=postgresql)
    assert (await clinic.cli("check")).code == 0
    logs = [clinic.folder / name for name in ("first", "second")]
    async with running(clinic.folder, "first") as first:
        await clinic.until(lambda: "Serving" in logs[0].read_text())
        async with running(clinic.folder, "second"):
            await clinic.until(lambda: "Standing by" in logs[1].read_text())
            sent = Counter()
            crowd, scores = await gather_crowd(clinic, 10)
            clinic.sandbox.methods.on_post = lambda post: (
                sent.update([(post.chat, post.text)]),
                crowd.see(post),
            )
            await clinic.until(lambda: len(crowd.answered) > 70)
            assert max(sent.values()) == 1
            if mishap == "killed":
                first.kill()
            else:
                await asyncio.to_thread(drop_connections, postgresql)
            await see_it_through(clinic, crowd, scores)


async def test_a_process_serves_by_webhook_and_draws_a_chart(open_clinic):
    address = f"127.0.0.1:{free_port()}"
    clinic = await open_clinic(
        serve=False,
        start=datetime.now(UTC),
        telegram={"webhook_url": f"http://{address}/telegram"},
        service={"listen": address, "heartbeat_url": f"http://{address}/healthz"},
    )
    crowd, scores = await gather_crowd(clinic, 3)
    async with running(clinic.folder) as process:
        await see_it_through(clinic, crowd, scores)
        clinic.sandbox.write(clinic.asha.account, "/history P-1")
        await clinic.until(lambda: clinic.asha.posts)
        process.send_signal(signal.SIGTERM)
        assert await process.wait() == 0
    assert clinic.asha.last.file.content.startswith(b"\x89PNG")
    assert "WARNING" not in (clinic.folder / "log").read_text()


async def test_a_wrong_token_ends_the_run_with_one_line(open_clinic):
    clinic = await open_clinic(serve=False)
    clinic.fail(401, "Unauthorized", method="getMe")
    async with running(clinic.folder) as process:
        assert await process.wait() == 1
    (line,) = (clinic.folder / "log").read_text().splitlines()
    assert line.startswith("Telegram refused the token")


def drop_connections(url):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )


async def test_a_standby_takes_up_a_key_that_was_changed_while_it_waited(open_clinic):
    clinic = await open_clinic(serve=False, start=datetime.now(UTC))
    with read_settings(clinic.folder / "screener.toml").open_database() as database:
        (leadership := Leadership(database)).take()
        async with running(clinic.folder):
            await clinic.until(lambda: "Standing by" in (clinic.folder / "log").read_text())
            copying.rotate_key(database)
            leadership.release()
            await see_it_through(clinic, *await gather_crowd(clinic, 2))


async def test_a_frozen_leader_that_wakes_sends_nothing(open_clinic, postgresql):
    clinic = await open_clinic(serve=False, start=datetime.now(UTC), database=postgresql)
    phones, log = [clinic.phone() for _ in range(20)], clinic.folder / "first"
    clinic.fail(429, "Too Many Requests", retry_after=5)
    async with running(clinic.folder, "first") as first:
        for phone in phones:
            clinic.sandbox.write(phone.account, "hello")
        await clinic.until(lambda: not clinic.sandbox.pending())
        await asyncio.sleep(0.5)
        first.send_signal(signal.SIGSTOP)
        clinic.mend()
        async with running(clinic.folder, "second"):
            await clinic.until(lambda: all(phone.posts for phone in phones))
            first.send_signal(signal.SIGCONT)
            await clinic.until(lambda: "Standing by" in log.read_text())
    assert [len(phone.posts) for phone in phones] == [1] * 20
