"""`make bench`. Name some of the measures to run only those. docs/benchmark.md gives the method."""

import gc
import os
import platform
import sys

import uvloop

from bot.sandbox.server import TOKEN
from tests.bench import commands, serving
from tests.bench.stage import CORES

MEASURES = [
    *(serving.latency, serving.webhook, serving.large, serving.burst, serving.backlog),
    *(serving.throughput, serving.failover, serving.console, serving.saving),
    *(commands.commands, commands.scoring),
]


async def main(names):
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for measure in (measure for measure in MEASURES if not names or measure.__name__ in names):
        os.sched_setaffinity(0, CORES)
        async for line in measure():
            print(line, flush=True)


# An installed copy has its bytecode, so each process here gets to keep its own.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ["SCREENER_TOKEN"] = TOKEN
gc.freeze()
gc.set_threshold(50_000)
uvloop.run(main(sys.argv[1:]))
