from datetime import UTC, date, datetime, timedelta

import pytest

from flows.durations import read_duration
from flows.errors import ScreenerError
from flows.hours import read_hours
from flows.plans import Plan
from tests.clinic import LONDON


def london(*parts):
    return datetime(*parts, tzinfo=LONDON).astimezone(UTC)


def test_an_interval_keeps_its_hour_across_a_clock_change():
    plan = Plan(("phq9",), timedelta(weeks=1)).after(london(2026, 3, 24, 10), LONDON)
    assert plan.due(LONDON) == london(2026, 3, 31, 10)


def test_rounds_missed_in_downtime_count_as_one():
    plan = Plan(("phq9",), timedelta(weeks=1), next_round=london(2026, 1, 5, 10))
    assert plan.after(london(2026, 3, 3, 12), LONDON).due(LONDON) == london(2026, 3, 9, 10)


def test_a_plan_ends_after_its_last_day():
    dates = (date(2026, 5, 1), date(2026, 5, 2))
    plan = Plan(("phq9",), dates=dates, until=dates[0])
    assert plan.due(LONDON) == london(2026, 5, 1)
    assert plan.after(london(2026, 5, 1, 9), LONDON).due(LONDON) is None


@pytest.mark.parametrize(
    ("hours", "moment", "opens"),
    [
        (["09:00-20:00"], (2026, 3, 28, 20), (2026, 3, 29, 9)),
        (["09:00-20:00"], (2026, 10, 25, 8, 30), (2026, 10, 25, 9)),
        (["22:00-06:00"], (2026, 3, 3, 5), (2026, 3, 3, 5)),
        (["Mon-Fri 09:00-17:00", "Sat 10:00-12:00"], (2026, 3, 7, 13), (2026, 3, 9, 9)),
    ],
)
def test_the_next_opening(hours, moment, opens):
    assert read_hours(hours).next_open(london(*moment), LONDON) == london(*opens)


@pytest.mark.parametrize("text", ["", "2", "0d", "-1d", "1.5h", "2 months", "2mo", "99999999w"])
def test_a_bad_duration_is_refused(text):
    with pytest.raises(ScreenerError, match="is not a duration"):
        read_duration(text)
