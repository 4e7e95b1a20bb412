"""The two links that work without a sign-in. Only a POST spends one, so a preview can't."""

from functools import partial

from aiohttp import web

from bot.console.context import Console, Visit
from bot.staff import access
from flows.errors import ScreenerError

COOKIE = "screener"


async def by_link(console: Console, request: web.Request) -> web.Response:
    code = request.match_info["code"]
    if not await console.writer.look(partial(access.is_live, code=code)):
        return console.plain_page("signed_out", 410, is_spent=True)
    if not _is_own_post(request):
        return console.plain_page("sign_in")
    if not (secret := await console.writer.do(partial(access.redeem, code=code))):
        return console.plain_page("signed_out", 410, is_spent=True)
    response = web.Response(status=303, headers={"Location": f"{console.base}/alerts"})
    give_cookie(console, response, secret)
    return response


async def by_page(console: Console, request: web.Request) -> web.Response:
    """The link in an urgent page, which shows only a reference and acknowledges its alert."""
    code, is_post = request.match_info["code"], _is_own_post(request)
    card = await console.writer.look(partial(access.paged_alert, code=code))
    try:
        if card and is_post:
            card = await console.writer.do(partial(access.acknowledge_paged, code=code))
    except ScreenerError:  # Its words would name whoever has the alert.
        return console.plain_page("paged", 409, card=card, state="taken")
    if card is None:
        return console.plain_page("paged", 410, card=None, state="spent")
    state = "done" if is_post else "waiting" if card.alert.state == "raised" else "taken"
    return console.plain_page("paged", card=card, state=state)


async def sign_out(visit: Visit) -> web.Response:
    await visit.do(partial(access.sign_out, secret=visit.secret))
    response = visit.go("/alerts")
    visit.console.memories.pop(visit.secret, None)
    response.del_cookie(COOKIE, path=visit.console.base)
    return response


def give_cookie(console: Console, response: web.Response, secret: str) -> None:
    is_secure = console.settings.console_address.lower().startswith("https:")
    response.set_cookie(
        COOKIE, secret, path=console.base, httponly=True, samesite="Strict", secure=is_secure
    )


def _is_own_post(request: web.Request) -> bool:
    """Whether the button was pressed here. Another site could otherwise sign a visitor in."""
    return request.method == "POST" and request.headers.get("Sec-Fetch-Site") != "cross-site"
