"""Only what needs a person rings a phone."""

from dataclasses import replace

import pytest

from flows.instruments import change
from flows.instruments.scoring import score
from tests.talk import CATALOGUE


def result(instrument, total):
    questionnaire = CATALOGUE.get(instrument)
    positions = [min(3, max(0, total - 3 * n)) for n in range(9)]
    return replace(score(questionnaire, questionnaire.answers_at(positions)), risk=False)


@pytest.mark.parametrize(
    ("instrument", "previous", "total", "is_review"),
    [
        *[("phq9", None, 10, True), ("phq9", 9, 10, True), ("phq9", None, 9, False)],
        *[("phq9", 10, 14, False), ("phq9", 14, 15, True), ("phq9", 19, 12, False)],
        *[("phq9", 24, 20, True), ("phq9-bsl", 12, 12, False), ("phq9-bsl", 12, 13, True)],
    ],
)
def test_which_positive_screens_are_reviewed(instrument, previous, total, is_review):
    earlier = previous and result(instrument, previous)
    found = change.needs_review(CATALOGUE.find(instrument), result(instrument, total), earlier)
    assert found == is_review


async def sit(patient, phq9, gad7, *, first=False):
    await (patient.answer if first else patient.follow_up)(phq9)
    await patient.tap("Continue")
    await patient.answer(gad7)


async def test_a_sitting_is_one_message_and_is_posted_again_only_if_its_level_rises(clinic):
    patient = await clinic.patient(plan="phq9,gad7", every="1w")
    await sit(patient, "333300000", "3330000", first=True)
    await clinic.group.tap("Done")
    assert "Resolved by Dr Asha Test" in clinic.group.last.text

    await clinic.wait("170h")
    await sit(patient, "333300000", "3330000")
    _, unchanged = clinic.group.having("PHQ-9 12/27", "GAD-7 9/21")
    assert not unchanged.buttons

    await clinic.wait("170h")
    await sit(patient, "333300000", "3331000")
    assert len(clinic.reviews("PHQ-9 12/27", "GAD-7 10/21")) == 2


async def test_the_measures_and_mondays_digest(clinic):
    better, worse = [await clinic.patient(ref, "phq9,gad7", "3d") for ref in ("P-1", "P-2")]
    await sit(better, "333300000", "3330000", first=True)
    await sit(worse, "333100001", "1000000", first=True)
    await clinic.wait("10m")
    await clinic.group.say("/ack 2")
    await clinic.wait("20m")
    await clinic.group.tap("Referred")
    await clinic.wait("3d")
    await sit(better, "300000000", "1000000")
    await worse.follow_up("333333000")
    await worse.tap("Continue", "Several days")
    await clinic.wait("25h", "70h")
    for line in (
        "Completion: 7 of 8 (88%)",
        *("Response, PHQ-9: 1 of 2 (50%)", "Remission, PHQ-9: 1 of 2 (50%)"),
        *("Reliable deterioration, PHQ-9: 1 of 2", "Recovery: 1 of 1 (100%)"),
        "Time to acknowledge, urgent: median 10 min, worst 10 min (1 of 1 raised)",
        "Time to resolve, urgent: median 30 min",
    ):
        assert line in clinic.group.having("Daily digest")[-1].text
    assert len(clinic.group.having("Measures")) == 1
    ran = await clinic.cli("measures", "--from", "2020-01-01", "--to", "2020-12-31")
    assert "Completion: 0 of 0" in ran.out
