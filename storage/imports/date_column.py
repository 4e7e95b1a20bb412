"""A column of dates, which is day-first or month-first as a whole."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from flows.errors import ScreenerError
from flows.text.dates import Order, possible_dates, read_date

_NAMES = {"dmy": "day-first", "mdy": "month-first"}


class DateColumn:
    def __init__(
        self, heading: str, texts: Iterable[str], today: date, order: Order | None
    ) -> None:
        self._today = today
        self._order = order or self._evident_order(heading, dict.fromkeys(texts))
        self._read: dict[str, date] = {}

    def read(self, text: str) -> date:
        if text not in self._read:
            found = possible_dates(text, self._today)
            if self._order and _is_numeric(text) and found.keys().isdisjoint([self._order, "ymd"]):
                raise ScreenerError(f"{text!r} is not a {_NAMES[self._order]} date.")
            self._read[text] = read_date(text, self._today, self._order)
        return self._read[text]

    def _evident_order(self, heading: str, texts: Iterable[str]) -> Order | None:
        """The column's order, if a date such as 23/04/1990 shows it."""
        proofs: dict[Order, str] = {}
        doubtful = ""
        for text in filter(_is_numeric, texts):
            with suppress(ScreenerError):
                found = possible_dates(text, self._today)
                if len(set(found.values())) > 1:
                    doubtful = doubtful or text
                elif len(found) == 1 and "ymd" not in found:
                    proofs.setdefault(next(iter(found)), text)
        if len(proofs) == 1:
            return next(iter(proofs))
        if doubtful:
            mixed = f" It holds both {' and '.join(proofs.values())}." if proofs else ""
            raise ScreenerError(
                f"The dates under {heading}, such as {doubtful}, could be day-first or "
                f"month-first.{mixed} Give --day-first or --month-first."
            )
        return None


def _is_numeric(text: str) -> bool:
    return not re.search(r"[^\W\d_]{3}", text)
