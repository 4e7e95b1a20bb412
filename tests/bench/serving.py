"""Measures of the running service."""

import asyncio
import os
import random
import re
import subprocess
import sys
import time
from collections import deque
from pathlib import Path
from statistics import median, quantiles

import aiohttp

from tests import postgresql
from tests.bench.commands import BASELINE, baseline, save_history
from tests.bench.stage import CORES, TO_THE_END, Stage
from tests.clinic import ASHA, GROUP, SEVERAL
from tests.processes import enrol_all, running

BOTS = ("screener", "aiogram", "ptb")
PAGES = [
    *("/alerts", "/patients", "/patients?searching=1", "/patients?show=not_improved"),
    *(f"/patients?sort={sort}" for sort in ("name", "latest", "contact")),
    *("/patients/F-9", "/patients/F-9/sheet", "/enrol", "/measures", "/status"),
]


async def reply_times(stage, count=500):
    """Taps at 25 a second, whether or not the bot keeps up. Returns the seconds to each reply."""
    ready, tapped, times = deque(stage.asking()), {}, []

    def replied(post):
        times.append(time.perf_counter() - tapped.pop(post.chat))
        ready.append(post)

    stage.on_post, start, dice = replied, time.perf_counter(), random.Random(0)
    for number in range(count):
        await asyncio.sleep(start + (number + dice.random()) / 25 - time.perf_counter())
        while not ready:  # noqa: ASYNC110
            await asyncio.sleep(0.005)
        post = ready.popleft()
        tapped[post.chat] = stage.tap(post)
    await stage.clinic.until(lambda: not tapped, 120)
    return times


def spread(times):
    cuts = quantiles([seconds * 1000 for seconds in times], n=100)
    return f"median {cuts[49]:,.0f} ms, p95 {cuts[94]:,.0f} ms, worst {max(times) * 1000:,.0f} ms"


async def tap_to_question(bots, **scene):
    for bot in bots:
        async with Stage.set(**scene) as stage:
            await stage.start(bot, waiting=250)
            yield f"{bot}: {spread(await reply_times(stage))}"


async def latency():
    async for line in tap_to_question(BOTS):
        yield f"Tap to next question by polling, {line}"


async def webhook():
    async for line in tap_to_question(BOTS[:2], webhook=True):
        yield f"Tap to next question by webhook, {line}"


async def console():
    async with Stage.set(webhook=True) as stage:
        stage.fill(10_000, 540_000)
        await stage.start(waiting=250)
        link = (await stage.clinic.cli("console", "--as", ASHA)).out.strip()
        base = link.partition("/sign-in")[0]
        async with aiohttp.ClientSession(cookie_jar=aiohttp.CookieJar(unsafe=True)) as browser:
            token = re.search(r'"csrf" value="(\w+)', await (await browser.post(link)).text())[1]
            await browser.post(f"{base}/patients", data={"csrf": token, "search": "madeup12"})

            async def browse():
                seconds = []
                for path in PAGES:
                    start = time.perf_counter()
                    await (await browser.get(base + path, raise_for_status=True)).read()
                    seconds.append(time.perf_counter() - start)
                    await asyncio.sleep(0.3)
                return seconds

            alone, busy = [await browse() for _ in range(3)], []
            tapping = asyncio.create_task(reply_times(stage))
            while not tapping.done():
                busy.append(await browse())
        for at, path in enumerate(PAGES):
            first, *middles = alone[0][at], *(median(r[at] for r in runs) for runs in (alone, busy))
            told = "first {:.0f} ms, median {:.0f} ms, and {:.0f} ms at 25 taps a second"
            yield f"Console, {path}: {told.format(*(s * 1000 for s in (first, *middles)))}"
        yield f"Tap to next question by webhook, meanwhile: {spread(tapping.result())}"


async def saving():
    async with Stage.set() as stage:
        await enrol_all(stage.clinic, 2_000)
        await stage.start(waiting=250)
        tapping = asyncio.create_task(reply_times(stage, 250))
        await save_history(stage.clinic.folder)
        yield f"Tap to next question, while 10,000 rows are saved: {spread(await tapping)}"


async def large():
    async with Stage.set() as stage:
        stage.fill(100_000, 1_000_000)
        await stage.start(waiting=250)
        times = spread(await reply_times(stage))
        yield f"Tap to next question, with 100,000 patients and a million answers: {times}"


async def walk_to_item_nine(stage):
    for item in range(2, 10):
        count = len(waiting := stage.asking())
        for post in waiting:
            stage.tap(post)
            await asyncio.sleep(0.06)
        await stage.clinic.until(
            lambda n=item, c=count: sum(f"n {n} of" in p.text for p in stage.asking()) == c
        )
    return stage.asking()


async def burst():
    for bot in BOTS:
        async with Stage.set() as stage:
            await stage.start(bot, waiting=43)
            for number, post in enumerate(await walk_to_item_nine(stage)):
                stage.tap(post, *[SEVERAL] * (number >= 40))
                await asyncio.sleep(0.15)
            await asyncio.sleep(75)
            told = stage.clinic.group.everything
            results, alerts = told.count("PHQ-9 0/27"), told.count("URGENT")
            yield f"Burst, {bot}: {results} of 40 results and {alerts} of 3 alerts arrive"


async def backlog():
    async with Stage.set() as stage:
        process = await stage.start(waiting=1)
        (ninth,) = await walk_to_item_nine(stage)
        process.terminate()
        await process.wait()
        stage.prepare(2_000, TO_THE_END, keep="invitation")
        stage.prepare(200, TO_THE_END, keep="result")
        invited, alerted = [], []

        def see(post):
            if "Later" in post.choices:
                invited.append(time.perf_counter())
            elif post.chat == GROUP and "URGENT" in post.text:
                alerted.append(time.perf_counter())

        def results():
            return len(set(re.findall(r"(P-\d+) · PHQ-9 0/27", stage.clinic.group.everything)))

        stage.on_post = see
        await stage.start()
        await stage.clinic.until(lambda: len(invited) > 30)
        tapped = stage.tap(stage.latest[ninth.chat], SEVERAL)
        await stage.clinic.until(lambda: len(invited) == 2_000, 300)
        await stage.clinic.until(lambda: results() == 200, 300)
        yield f"Risk answer to alert, behind the backlog: {alerted[0] - tapped:.2f} s"
        yield f"Results that arrive: {results()} of 200"
        rate, floods = 1_999 / (invited[-1] - invited[0]), stage.sandbox.methods.floods
        yield f"Invitations: {rate:.1f} a second, {rate / 30:.0%} of the limit, {floods} 429s"


async def throughput():
    async with Stage.set(limited=False) as stage:
        process, count = await stage.start(waiting=1_000), 1_000
        finished = set()
        stage.on_post = lambda post: (
            stage.tap(post) if post.text.startswith("Question") else finished.add(post.chat)
        )
        start = time.perf_counter()
        for post in stage.asking():
            stage.tap(post)
        await stage.clinic.until(lambda: len(finished - {GROUP}) == count, 300)
        # Closing each answered question is part of the work.
        asked = [p for chat in finished - {GROUP} for p in stage.sandbox.chats[chat].posts.values()]
        await stage.clinic.until(lambda: not any(post.buttons for post in asked), 300)
        rate = 9 * count / (time.perf_counter() - start)
        status = await asyncio.to_thread(Path(f"/proc/{process.pid}/status").read_text)
        peak = int(re.search(r"VmHWM:\s+(\d+)", status)[1]) * 1024 / 1e6
        yield f"With the limits lifted: {rate:.0f} answers a second, peak memory {peak:.0f} MB"
    with baseline() as folder:
        os.sched_setaffinity(0, CORES)
        command = [sys.executable, "-m", "tests.bench", "throughput"]
        told = await asyncio.to_thread(subprocess.check_output, command, cwd=folder, text=True)
        yield f"{BASELINE}: {told.splitlines()[-1]}"


async def failover():
    if not postgresql.programs():
        yield "Takeover is not measured, as PostgreSQL is not installed."
        return
    with postgresql.running() as create:
        for how, signal in (("killed", 9), ("frozen", 19)):
            async with Stage.set(plain=True, database=create()) as stage:
                first = await stage.start(waiting=1)
                async with running(stage.clinic.folder):
                    await asyncio.sleep(4)
                    first.send_signal(signal)
                    tapped = stage.tap(*stage.asking())
                    await stage.clinic.until(lambda s=stage: "Question 2" in s.asking()[0].text)
                    seconds = time.perf_counter() - tapped
                    yield f"Working process {how}, to the standby's reply: {seconds:.1f} s"
