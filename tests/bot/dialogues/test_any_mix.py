"""Under any mix of mishaps, the stored answers are the ones that the patient chose."""

import random
import re

import pytest

from tests.clinic import FREQUENCY, NONE


def open_item(patient):
    starts = ("Question", "One more")
    asked = next(p for p in reversed(patient.posts) if p.text.startswith(starts) and p.buttons)
    return int((re.match(r"Question (\d+)", asked.text) or [0, 10])[1]), asked


@pytest.mark.parametrize("seed", range(12))
async def test_stored_answers_are_the_chosen_ones(clinic, seed):
    dice = random.Random(seed)
    patient, other = await clinic.patient("P-1"), await clinic.patient("P-2")
    sandbox, chosen, spent, typed, risk = clinic.sandbox, {}, [], [], False
    while not patient.having("That is everything"):
        item, post = open_item(patient)
        score, buttons = dice.randrange(4), list(post.choices.values())
        mishap = dice.choice(
            [
                *["tap"] * 3,
                "double",
                "type",
                "stale",
                "forged",
                "foreign",
                "edit",
                "back",
                "restart",
            ]
        )
        if mishap == "stale" and spent:
            old, data = dice.choice(spent)
            risk |= bool(re.search(r"/9:[123]$", data))
            await patient.press(old, data)
        elif mishap == "forged":
            role, number, subject, _ = buttons[0].split(":")
            forms = [f"{role}:{int(number) + 1}:{subject}:0", f"{role}:{number}:{subject}:7"]
            forms += [f"{role}:{number}:gad7/1:2", f"9{role}:{number}:{subject}:1", role]
            await patient.press(post, dice.choice(forms))
        elif mishap == "foreign":
            await other.press(other.last, buttons[score])
        elif mishap == "edit" and typed:
            sandbox.edit(dice.choice(typed), dice.choice([NONE, "several", "hmm"]) + " ")
            await clinic.settle()
            if "Something else" in patient.last.choices:
                await patient.tap("Something else")
            risk = risk or bool(clinic.urgent())
        elif mishap == "restart":
            await clinic.restart()
        elif mishap == "back" and item > 1:
            await patient.tap("Back")
        elif mishap in ("tap", "double", "type"):
            if mishap == "type" and item < 10:
                typed.append(await patient.say(FREQUENCY[score].lower()))
            else:
                sandbox.press(patient.account, post, buttons[score])
                if mishap == "double":
                    sandbox.press(patient.account, post, buttons[dice.choice([0, score])])
                await clinic.settle()
            chosen[item] = score
            risk |= item == 9 and score > 0
        if not post.buttons and "→" in post.text:
            spent += [(post, data) for data in buttons]

    row, untouched = await clinic.export()
    scores = [chosen[item] for item in range(1, 10)]
    assert [int(row[f"item_{item}"]) for item in range(1, 10)] == scores
    assert (int(row["total"]), row["risk"], bool(clinic.urgent())) == (
        sum(scores),
        str(risk).lower(),
        risk,
    )
    assert untouched["item_1"] == ""
