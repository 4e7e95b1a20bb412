"""Sending by email, SMS or pager, through Apprise. No recipient can hold up another."""

import asyncio
import copy
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from bot.messenger.sending import Down, Notice
from flows.errors import ScreenerError

_READ_SECONDS = 30
"""Apprise gives a gateway 4 seconds. A slower one would deliver, and be sent the alert again."""
_AT_ONCE = 16


class _Recipient:
    def __init__(self, service: Any) -> None:
        self._service = service
        self._room = asyncio.Semaphore(_AT_ONCE)
        self._taken: deque[int] = deque(maxlen=1_000)
        self.is_working: bool | None = None

    async def send(self, notice: Notice) -> bool:
        if notice.key and notice.key in self._taken:
            return True
        async with self._room:
            done: Future[bool] = Future()
            done.set_running_or_notify_cancel()
            # A pool's threads would be shared with healthy routes, and would hold up an exit.
            threading.Thread(target=self._send, args=[notice, done], daemon=True).start()
            self.is_working = await asyncio.wrap_future(done)
        if self.is_working:
            self._taken.append(notice.key)
        return self.is_working

    def _send(self, notice: Notice, done: Future[bool]) -> None:
        from apprise import Apprise, NotifyFormat, NotifyType

        # A service with no place for a title, such as SMS, would repeat it in the text.
        title = notice.text.partition("\n")[0] if self._service.title_maxlen else ""
        kind = NotifyType.FAILURE if notice.is_urgent else NotifyType.WARNING
        is_sent = False
        try:
            sender = Apprise(self._service)
            is_sent = bool(
                sender.notify(notice.text, title, notify_type=kind, body_format=NotifyFormat.TEXT)
            )
        finally:
            done.set_result(is_sent)


class Routes:
    def __init__(self, urls: Sequence[str]) -> None:
        self._routes = [_recipients(number, url) for number, url in enumerate(urls, 1)]
        self.is_allowed: Callable[[], bool] = lambda: True

    def __len__(self) -> int:
        return len(self._routes)

    @property
    def health(self) -> list[list[bool | None]]:
        """Whether each recipient of each route took its last notice. None if it has had none."""
        return [[recipient.is_working for recipient in route] for route in self._routes]

    async def send(self, route: int, notice: Notice) -> None:
        if not self.is_allowed():
            raise Down("this may no longer be the working process")
        taken = await asyncio.gather(*(recipient.send(notice) for recipient in self._routes[route]))
        if not all(taken):
            whom = f" for recipient {taken.index(False) + 1}" if any(taken) else ""
            raise Down(f"escalation.notify[{route + 1}] did not take the message{whom}")


def _recipients(number: int, url: str) -> list[_Recipient]:
    from apprise import Apprise, AppriseAsset

    # To keep a time limit of its own, Apprise would run every route in one small pool of threads.
    route = Apprise(asset=AppriseAsset(service_timeout=0))
    if not route.add(url):
        # The address is not repeated, as it may hold a password.
        raise ScreenerError(f"escalation.notify[{number}] is not a valid Apprise URL.")
    services: list[Any] = list(route)
    for service in services if "rto=" not in url else ():
        service.socket_read_timeout = max(service.socket_read_timeout, _READ_SECONDS)
    return [_Recipient(single) for service in services for single in _one_target_each(service)]


def _one_target_each(service: Any) -> list[Any]:
    """Split a service that lists several addresses or numbers, and would report on them as one."""
    targets = vars(service).get("targets")
    if not isinstance(targets, list) or len(targets) < 2 or len(service) > len(targets):
        return [service]
    singles = [copy.copy(service) for _ in targets]
    for single, target in zip(singles, targets, strict=True):
        single.targets = [target]
    return singles
