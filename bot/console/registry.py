"""The registry's page."""

from aiohttp import web
from yarl import URL

from bot.console.context import Values, Visit, whole_number
from bot.staff import registry
from bot.transaction.transaction import Transaction
from storage.audit import Actor

_PAGE = 50


async def listing(visit: Visit) -> web.Response:
    only, sort = visit.asked("show"), visit.asked("sort")
    query = registry.Query(
        visit.memory.get("search", "") if visit.asked("searching") else "",
        only if only in registry.FILTERS else "",
        whole_number(visit.asked("clinician")) % 2**53,
        sort if sort in registry.SORTS else "need",
        bool(visit.asked("reversed")),
    )

    def collect(tx: Transaction, actor: Actor) -> Values:
        found = registry.look_up(tx, actor, query, visit.page_number * _PAGE, _PAGE)
        return {"listing": found, "query": query, "filters": registry.FILTERS}

    return await visit.page("patients", collect)


async def search(visit: Visit) -> web.Response:
    """Keep what is sought out of the address, since it is likely to be a name."""
    visit.memory["search"] = visit.typed("search")[:200]
    chosen = {key: visit.typed(key) for key in ("show", "clinician", "sort")}
    chosen["searching"] = "1" if visit.typed("search") else ""
    return visit.go(str(URL("/patients").with_query({k: v for k, v in chosen.items() if v})))
