"""Sending by email, SMS or pager, through Apprise."""

import asyncio
from collections.abc import Sequence

from bot.messenger.sending import Down
from flows.errors import ScreenerError


class Routes:
    def __init__(self, urls: Sequence[str]) -> None:
        self._routes = []
        for number, url in enumerate(urls, 1):
            from apprise import Apprise

            route = Apprise()
            if not route.add(url):
                # The address is not repeated, as it may hold a password.
                raise ScreenerError(f"escalation.notify[{number}] is not a valid Apprise URL.")
            self._routes.append(route)

    def __len__(self) -> int:
        return len(self._routes)

    async def send(self, route: int, text: str) -> None:
        from apprise import NotifyFormat, NotifyType

        delivered = await asyncio.to_thread(
            self._routes[route].notify,
            title=text.partition("\n")[0],
            body=text,
            notify_type=NotifyType.WARNING,
            body_format=NotifyFormat.TEXT,
        )
        if not delivered:
            raise Down(f"escalation.notify[{route + 1}] did not take the message")
