import csv
from collections import Counter
from functools import cache

from flows.dialogue.events import RiskDisclosed
from tests.clinic import FREQUENCY
from tests.talk import Talk

DIFFICULTY = ["Not difficult at all", "Somewhat difficult", "Very difficult", "Extremely difficult"]


def complete_rows(reference_data):
    with (reference_data / "nhanes_2017_2020_phq9.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    return [list(map(int, row[:9])) for row in rows if set(row[:9]) <= set("0123")]


def test_every_complete_nhanes_row_through_the_dialogue(reference_data):
    rows, start = complete_rows(reference_data), Talk("phq9")
    bands, not_asked, alerts = Counter(), 0, 0

    @cache
    def after(scores):
        """A step is a pure function, so rows that begin alike can share their beginning."""
        if not scores:
            return start.fork()
        earlier = after(scores[:-1])
        talk = earlier.fork()
        talk.events += earlier.events
        return talk.tap(FREQUENCY[scores[-1]])

    for row in rows:
        talk = after(tuple(row))
        is_asked = DIFFICULTY[0] in talk.buttons
        assert is_asked == any(row)
        assert len(talk.of(RiskDisclosed)) == (row[8] > 0)
        result = (talk.fork().tap(DIFFICULTY[3]) if is_asked else talk).result
        assert (list(result.items), result.total, result.risk) == (row, sum(row), row[8] > 0)
        bands[result.severity] += 1
        not_asked += not is_asked
        alerts += len(talk.of(RiskDisclosed))
    assert (len(rows), not_asked, alerts) == (8_276, 2_754, 319)
    assert bands == {
        "Minimal": 6_109,
        "Mild": 1_400,
        "Moderate": 502,
        "Moderately severe": 190,
        "Severe": 75,
    }
