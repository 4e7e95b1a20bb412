from datetime import UTC, datetime, timedelta

import pytest

from flows.hours import read_hours
from flows.plans import Plan
from flows.rota import Rota, Shift
from tests.clinic import LONDON


@pytest.mark.parametrize(("saturday", "hours"), [((3, 28), 15), ((10, 24), 17), ((6, 6), 16)])
def test_a_night_shift_keeps_to_the_wall_clock_through_a_change(saturday, hours):
    rota = Rota(LONDON, shifts=(Shift((7,), read_hours(["Sat 17:00-09:00"])),))
    _, night, _ = rota.week_from(datetime(2026, *saturday, 12, tzinfo=UTC))
    assert (night.who, night.end - night.start) == ((7,), timedelta(hours=hours))
    assert night.end.astimezone(LONDON).hour == 9


def test_monthly_rounds_keep_their_day_through_a_short_month():
    plan, days = Plan(("phq9",), months=1), []
    now = datetime(2026, 1, 31, 10, tzinfo=UTC)
    for _ in range(3):
        plan = plan.after(now, LONDON)
        now = plan.due(LONDON)
        days.append(f"{now.astimezone(LONDON):%d %b %H}")
    assert days == ["28 Feb 10", "31 Mar 10", "30 Apr 10"]
