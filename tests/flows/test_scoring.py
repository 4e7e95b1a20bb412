import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.dialogue.context import Role
from flows.dialogue.events import AssessmentStarted, Concern, ConcernRaised, RiskDisclosed
from flows.dialogue.inputs import Command
from flows.instruments import change
from flows.instruments.change import Finding
from flows.instruments.scoring import score
from tests.clinic import DAILY, HALF, NONE, SEVERAL
from tests.talk import CATALOGUE, Talk

ONCE = "Once or twice"
REVERSED = (3, 4, 5, 9, 20)
THREE_POINT = ["Never / No", "Sometimes", "Always / A lot"]


def scored(instrument, positions):
    questionnaire = CATALOGUE.get(instrument)
    return score(questionnaire, questionnaire.answers_at(positions))


def totalling(instrument, total):
    count = len(CATALOGUE.get(instrument).instrument.items)
    return scored(instrument, [min(3, max(0, total - 3 * n)) for n in range(count)])


def gds_ld():
    talk = Talk("gds-ld").tap("Yes", "No", "Sometimes", "Always", "The big puddle")
    return talk.say("went swimming").tap("Continue", "Start")


def answer_gds_ld(talk, position_of):
    """`position_of` gives 0, 1 or 2 for a question's key."""
    while progress := talk.state.progress:
        position = position_of(progress.question)
        if progress.direct:
            talk.tap(THREE_POINT[position])
        else:
            talk.tap(*(["No"], ["Yes", "Sometimes"], ["Yes", "Always"])[position])
    return talk.result


@pytest.mark.parametrize(
    ("instrument", "totals", "severity", "grade"),
    [
        ("phq9", (0,), "Minimal", ""),
        ("phq9", (1, 4), "Minimal", "1"),
        ("phq9", (5, 9), "Mild", "1"),
        ("phq9", (10, 14), "Moderate", "2"),
        ("phq9", (15, 19), "Moderately severe", "3"),
        ("phq9", (20, 27), "Severe", "4"),
        ("gad7", (0,), "Minimal", ""),
        ("gad7", (1, 4), "Minimal", "1"),
        ("gad7", (5, 9), "Mild", "2"),
        ("gad7", (10, 14), "Moderate", "3"),
        ("gad7", (15, 21), "Severe", "4"),
        ("phq9-bsl", (0, 27), "", ""),
        ("gad7-bsl", (0, 21), "", ""),
    ],
)
def test_both_ends_of_each_band(instrument, totals, severity, grade):
    for total in totals:
        result = totalling(instrument, total)
        assert (result.total, result.severity, result.grade) == (total, severity, grade)


@pytest.mark.parametrize(
    ("instrument", "cutoff"), [("phq9", 10), ("gad7", 8), ("phq9-bsl", 8), ("gad7-bsl", 6)]
)
def test_the_cutoff_itself_is_positive(instrument, cutoff):
    assert totalling(instrument, cutoff - 1).positive is False
    assert totalling(instrument, cutoff).positive is True


@pytest.mark.parametrize(
    ("instrument", "positions", "total"),
    [
        ("phq9", [None, 1, 1, 1, 1, 0, 0, 0, 0], 5),  # 4.5 rounds up
        ("phq9", [None, None, 3, 3, 3, 3, 3, 3, 3], 27),
        ("phq9", [None, None, None, 3, 3, 3, 3, 3, 3], None),
        ("gad7", [None, 1, 1, 1, 0, 0, 0], 4),  # 3.5 rounds up
        ("phq9-bsl", [None, 1, 1, 1, 1, 0, 0, 0, 0], None),
        ("phq4", [None, 3, 3, 3], None),
    ],
)
def test_gaps_are_prorated_only_where_a_rule_is_published(instrument, positions, total):
    result = scored(instrument, positions)
    assert (result.total, result.prorated) == (total, total is not None)
    assert result.items[0] is None


def test_a_gap_does_not_open_the_difficulty_question():
    talk = Talk("phq9").give(Command.SKIP).tap(*[NONE] * 8)
    assert (talk.result.total, talk.result.remarks) == (0, ())


def test_difficulty_is_dropped_if_going_back_leaves_no_problem():
    talk = Talk("gad7").tap(*[NONE] * 6, SEVERAL, "Back", NONE)
    assert (talk.result.total, talk.result.remarks) == (0, ())


def test_phq4r_worked_examples():
    first = Talk("phq4r").tap(SEVERAL, ONCE, NONE, NONE).result
    assert (first.facets["anxiety"], first.normalized["anxiety"]) == (1.5, 0.495)
    second = Talk("phq4r").tap(NONE, ONCE, ONCE, SEVERAL).result
    assert second.facets == {"anxiety": 0.5, "depression": 1.5}


@pytest.mark.parametrize(
    ("positions", "total", "severity", "positive"),
    [
        ([3, 1, 0, 0], 2.5, "None", False),
        ([3, 1, 3, 1], 5, "Mild", False),
        ([3, 1, 4, 0], 5.5, "Mild", True),
        ([4, 4, 4, 0], 9, "Severe", True),
    ],
)
def test_phq4r_is_positive_by_facet_and_banded_by_total(positions, total, severity, positive):
    result = scored("phq4r", positions)
    assert (result.total, result.severity, result.positive) == (total, severity, positive)


@pytest.mark.parametrize(
    ("plan", "answers", "step_up", "asked"),
    [
        (["phq4"], [HALF, NONE, SEVERAL, SEVERAL], True, ["phq4"]),
        (["phq4"], [HALF, SEVERAL, NONE, NONE], True, ["phq4", "gad7"]),
        (["phq4"], [NONE, NONE, DAILY, NONE], True, ["phq4", "phq9"]),
        (["phq4", "phq9"], [DAILY] * 4, True, ["phq4", "phq9", "gad7"]),
        (["phq4"], [DAILY] * 4, False, ["phq4"]),
    ],
)
def test_stepping_up_asks_each_full_scale_once(plan, answers, step_up, asked):
    talk = Talk(*plan, step_up=step_up).tap(*answers)
    while talk.state.queue:
        talk.tap("Continue" if "Continue" in talk.buttons else NONE)
    assert [event.instrument for event in talk.of(AssessmentStarted)] == asked


@pytest.mark.parametrize(("position", "total"), [(0, 10), (1, 20), (2, 30)])
def test_gds_ld_with_one_answer_throughout(position, total):
    assert answer_gds_ld(gds_ld(), lambda _: position).total == total


def test_gds_ld_extremes():
    reversed_keys = set(map(str, REVERSED))
    assert answer_gds_ld(gds_ld(), lambda key: 2 * (key in reversed_keys)).total == 0
    assert answer_gds_ld(gds_ld(), lambda key: 2 * (key not in reversed_keys)).total == 40


KEYS = [*map(str, range(1, 21)), "12b", "13p1", "13p2", "13p3"]


@given(st.fixed_dictionaries({key: st.integers(0, 2) for key in KEYS}))
def test_gds_ld_two_stage_and_three_point_score_alike(chosen):
    sleep = next((chosen[key] for key in ("13", "13p1", "13p2", "13p3") if chosen[key]), 0)
    positions = chosen | {"12": max(chosen["12"], chosen["12b"]), "13": sleep}
    items = [2 - positions[str(n)] if n in REVERSED else positions[str(n)] for n in range(1, 21)]

    staged = answer_gds_ld(gds_ld(), chosen.get)
    assert staged == answer_gds_ld(gds_ld().tap("Show three answers"), chosen.get)
    assert (list(staged.items), staged.total, staged.risk) == (items, sum(items), chosen["14"] > 0)


def test_gds_ld_alerts_on_the_first_yes_even_to_a_supplementary_question():
    talk = gds_ld()
    while talk.state.progress.question != "14":
        talk.tap("No")
    talk.tap("What do you mean?", "Yes")
    (disclosed,) = talk.of(RiskDisclosed)
    assert (disclosed.asked, disclosed.answer) == (
        "GDS-LD item 14: Have you wished you could die?",
        "Yes",
    )
    assert "Sometimes" in talk.buttons


def test_gds_ld_understanding_check_allows_one_more_try():
    talk = Talk("gds-ld").tap("No")
    assert "Is ice cold?" in talk.prompt.text
    talk.tap("Yes", "No", "Always")
    assert [event.concern for event in talk.of(ConcernRaised)] == [Concern.NOT_UNDERSTOOD]
    assert talk.state.progress is None


def test_gds_cs_never_throughout_scores_six_and_has_no_cutoff():
    result = Talk("gds-cs", role=Role.CARER).tap(*["Never / No"] * 16).result
    assert (result.total, result.positive, result.cutoff) == (6, None, None)


@pytest.mark.parametrize(
    ("instrument", "baseline", "total", "findings"),
    [
        ("phq9", 15, 10, []),
        ("phq9", 15, 9, [Finding.IMPROVEMENT]),
        ("phq9", 10, 5, [Finding.RESPONSE]),
        ("phq9", 10, 4, [Finding.IMPROVEMENT, Finding.RESPONSE, Finding.REMISSION]),
        ("phq9", 9, 4, []),
        ("phq9", 2, 8, [Finding.DETERIORATION]),
        ("gad7", 3, 6, []),
        ("gad7", 3, 7, [Finding.DETERIORATION]),
        ("gad7", 20, 2, [Finding.IMPROVEMENT]),
        ("gds-ld", 0, 40, []),
    ],
)
def test_findings_since_baseline(instrument, baseline, total, findings):
    rule = CATALOGUE.get(instrument).instrument.change
    assert list(change.since_baseline(rule, baseline, total).findings) == findings
