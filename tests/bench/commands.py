"""Measures of commands, each timed as a whole process."""

import asyncio
import random
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.bench.stage import Stage
from tests.clinic import NAME
from tests.processes import SCREENER

BASELINE = "16f0b66"
ROOT = Path(__file__).parents[2]
ITEMS = ",".join(f"phq{number}" for number in range(1, 10))
PANDAS = """import sys, pandas
forms = pandas.read_csv(sys.argv[1])
forms["total"] = forms.filter(like="phq").sum(axis=1)
forms["severity"] = pandas.cut(forms["total"], [-1, 4, 9, 14, 19, 27], labels=list("abcde"))
forms.to_csv(sys.argv[2], index=False)"""


@contextmanager
def baseline():
    """A folder with the first release's code."""
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", BASELINE], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        yield Path(folder)


async def timed(*command, runs=1, cwd=ROOT):
    """The median of the seconds that it takes."""
    quiet, seconds = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}, []
    for _ in range(runs):
        start = time.perf_counter()
        process = await asyncio.create_subprocess_exec(*command, cwd=cwd, **quiet)
        assert await process.wait() == 0, command
        seconds.append(time.perf_counter() - start)
    return median(seconds)


def write_forms(path, count, people):
    dice = random.Random(0)
    days = (f"2026-01-{1 + number // people:02}" for number in range(count))
    rows = (
        f"P-{n % people},{day},{','.join(dice.choices('0123', k=9))}" for n, day in enumerate(days)
    )
    path.write_text("\n".join([f"ref,date,{ITEMS}", *rows]))
    return path


async def save_history(folder, cwd=ROOT):
    forms = write_forms(folder / "history.csv", 10_000, 2_000)
    options = ("--instrument", "phq9", "--save", "--config", folder / "screener.toml")
    return await timed(*SCREENER, "score", forms, *options, cwd=cwd)


async def commands():
    floor = await timed(sys.executable, "-c", "import typer, typer.rich_utils", runs=7)
    ours = await timed(*SCREENER, "--help", runs=7)
    yield f"--help: {ours:.2f} s, and importing Typer with its Rich help {floor:.2f} s"
    with baseline() as old:
        for name, code in (("now", ROOT), (BASELINE, old)):
            async with Stage.set(plain=True) as stage:
                folder = stage.clinic.folder
                config, roster = ("--config", folder / "screener.toml"), folder / "roster.csv"
                people = (f"P-{number},{NAME},1990-04-23,phq9" for number in range(2_000))
                roster.write_text("\n".join(["ref,name,dob,plan", *people]), encoding="utf-8")
                await timed(*SCREENER, "enrol", "--from", roster, *config, cwd=code)
                saved = await save_history(folder, code)
                shown = await timed(*SCREENER, "patient", "P-7", *config, runs=7, cwd=code)
                yield f"{name}: patient REF {shown:.2f} s, saving 10,000 rows {saved:.1f} s"


async def scoring():
    with TemporaryDirectory() as folder:
        forms, out = (
            write_forms(Path(folder) / "in.csv", 100_000, 100_000),
            Path(folder) / "out.csv",
        )
        ours = await timed(*SCREENER, "score", forms, "--instrument", "phq9", "-o", out, runs=5)
        theirs = await timed(sys.executable, "-c", PANDAS, forms, out, runs=5)
        yield f"Scoring 100,000 rows of CSV: {ours:.2f} s, and pandas {theirs:.2f} s"
