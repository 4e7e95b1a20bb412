"""`make bench`. Name some of the measures to run only those. docs/benchmark.md gives the method."""

import asyncio
import gc
import os
import platform
import random
import re
import sys
import time
from collections import deque
from pathlib import Path
from statistics import quantiles
from tempfile import TemporaryDirectory

import uvloop

from tests import postgresql
from tests.bench.stage import TO_THE_END, Stage
from tests.clinic import GROUP, SEVERAL
from tests.processes import SCREENER, running

BOTS = ("screener", "aiogram", "ptb")


async def reply_times(stage, bot):
    """500 taps at 25 a second, whether or not the bot keeps up."""
    await stage.start(bot, waiting=250)
    ready, tapped, times = deque(stage.asking()), {}, []

    def replied(post):
        times.append(time.perf_counter() - tapped.pop(post.chat))
        ready.append(post)

    stage.on_post, start, dice = replied, time.perf_counter(), random.Random(0)
    for number in range(500):
        await asyncio.sleep(start + (number + dice.random()) / 25 - time.perf_counter())
        while not ready:  # noqa: ASYNC110
            await asyncio.sleep(0.005)
        post = ready.popleft()
        tapped[post.chat] = stage.tap(post)
    await stage.clinic.until(lambda: not tapped, 120)
    cuts = quantiles(times, n=100)
    return f"median {cuts[49] * 1000:,.0f} ms, p95 {cuts[94] * 1000:,.0f} ms"


async def latency():
    for bot in BOTS:
        async with Stage.set() as stage:
            yield f"Tap to next question, {bot}: {await reply_times(stage, bot)}"


async def large():
    async with Stage.set() as stage:
        stage.fill(100_000, 1_000_000)
        times = await reply_times(stage, "screener")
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
        rate = 9 * count / (time.perf_counter() - start)
        status = await asyncio.to_thread(Path(f"/proc/{process.pid}/status").read_text)
        peak = int(re.search(r"VmHWM:\s+(\d+)", status)[1]) * 1024 / 1e6
        yield f"With the limits lifted: {rate:.0f} answers a second, peak memory {peak:.0f} MB"


async def failover():
    if not postgresql.programs():
        yield "Takeover is not measured, as PostgreSQL is not installed."
        return
    with postgresql.running() as create:
        for how, signal in (("killed", 9), ("frozen", 19)):
            async with Stage.set(database=create()) as stage:
                first = await stage.start(waiting=1)
                async with running(stage.clinic.folder):
                    await asyncio.sleep(4)
                    first.send_signal(signal)
                    tapped = stage.tap(*stage.asking())
                    await stage.clinic.until(lambda s=stage: "Question 2" in s.asking()[0].text)
                    seconds = time.perf_counter() - tapped
                    yield f"Working process {how}, to the standby's reply: {seconds:.1f} s"


async def scoring():
    dice = random.Random(0)
    with TemporaryDirectory() as folder:
        for count in (100_000, 200_000):
            rows = (f"P-{n}," + ",".join(dice.choices("0123", k=9)) for n in range(count))
            file = Path(folder) / "forms.csv"
            file.write_text("\n".join(["ref," + ",".join(f"phq{n}" for n in range(1, 10)), *rows]))
            start = time.perf_counter()
            command = (
                *SCREENER,
                "score",
                file,
                "--instrument",
                "phq9",
                "--output",
                file.with_suffix(".out"),
            )
            process = await asyncio.create_subprocess_exec(
                *command, stderr=asyncio.subprocess.DEVNULL
            )
            assert await process.wait() == 0
            yield f"Scoring {count:,} rows of CSV: {time.perf_counter() - start:.1f} s"


async def main(names):
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for measure in (latency, large, burst, backlog, throughput, failover, scoring):
        if not names or measure.__name__ in names:
            async for line in measure():
                print(line, flush=True)


gc.freeze()
gc.set_threshold(50_000)
uvloop.run(main(sys.argv[1:]))
