"""How the service is watched from outside: /healthz, /metrics and a heartbeat. No patient data."""

import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress
from typing import NoReturn

import aiohttp
from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from bot.clock import Clock
from bot.console import app as console
from bot.http import serving
from bot.outbox.outcomes import Fate
from bot.service.service import Service
from bot.telegram.receiving import LARGEST_UPDATE, WEBHOOK_PATH, Webhook
from flows.alerts import Level
from storage import alerts
from storage.database import Unavailable

_HEARTBEAT_SECONDS = 60

log = logging.getLogger(__name__)


class _Metrics(Collector):
    def __init__(self, service: Service, open_alerts: dict[Level, int]) -> None:
        self._service = service
        self._open_alerts = open_alerts

    def collect(self) -> Iterator[Metric]:
        service = self._service
        yield CounterMetricFamily("screener_updates", "Updates stored", service.intake.stored)
        yield GaugeMetricFamily("screener_healthy", "Nothing has stalled", not service.stalled)
        is_degraded = service.detector.state != "full"
        yield GaugeMetricFamily(
            "screener_detector_degraded", "A text model is missing", is_degraded
        )
        messages = CounterMetricFamily("screener_messages", "Messages dealt with", labels=["fate"])
        for fate in Fate:
            messages.add_metric([fate.name.lower()], service.queues.fates[fate])
        waiting = GaugeMetricFamily("screener_outbox", "Messages waiting", labels=["priority"])
        for priority, count in service.queues.counts.items():
            waiting.add_metric([priority.name.lower()], count)
        opened = GaugeMetricFamily("screener_open_alerts", "Alerts not resolved", labels=["level"])
        for level, count in self._open_alerts.items():
            opened.add_metric([level], count)
        yield from (messages, waiting, opened)


@asynccontextmanager
async def listening(service: Service, address: tuple[str, int]) -> AsyncIterator[int]:
    """Serve HTTP, and give the port."""

    async def health(_: web.Request) -> web.Response:
        stalled, warning = service.stalled, service.detector.warning
        lines = [f"stalled: {', '.join(stalled)}"] if stalled else []
        lines += [f"deaf: {cause}"] if (cause := service.receiver.deafness) else []
        lines += [f"degraded: {warning}"] if warning else []
        return web.Response(status=503 if stalled else 200, text="\n".join(lines or ["ok"]) + "\n")

    async def metrics(_: web.Request) -> web.Response:
        open_alerts = {}
        with suppress(*Unavailable):
            open_alerts = await service.writer.read(alerts.count_open)
        body = generate_latest(_Metrics(service, open_alerts))
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    app = web.Application(client_max_size=LARGEST_UPDATE)
    app.add_routes([web.get("/healthz", health), web.get("/metrics", metrics)])
    if isinstance(service.receiver, Webhook):
        app.add_routes([web.post(WEBHOOK_PATH, service.receiver.handle)])
    if service.console.settings.console_address:
        console.mount(app, service.console)
    async with serving(app, *address) as port:
        yield port


async def beat(service: Service, url: str, clock: Clock) -> NoReturn:
    """Fetch `url` every minute while all is well, so that silence means a dead or stalled bot."""
    timeout = aiohttp.ClientTimeout(total=10)
    async with aiohttp.ClientSession(timeout=timeout, trust_env=True) as session:
        while True:
            try:
                if not service.stalled:
                    (await session.get(url, raise_for_status=True)).release()
            except (aiohttp.ClientError, TimeoutError):
                log.warning("The heartbeat URL did not answer.")
            await clock.sleep(_HEARTBEAT_SECONDS)
