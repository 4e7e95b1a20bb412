"""What the numbers in a file stand for: scores, or positions counted from 0 or from 1."""

import re
from collections import Counter

from flows.errors import ScreenerError
from flows.instruments.questions import Questionnaire

SCORES = "scores"
Coding = list[dict[float, int]]
"""For each item, the position on the scale that each number stands for."""


def number(cell: str) -> float | None:
    is_number = re.fullmatch(r"(?i)[-+]?\d{0,9}[.,]?\d+(e[-+]?\d\d?)?", cell)
    # Statistics packages leave specks: pandas reads an NHANES zero as 5.4e-79.
    return round(float(cell.replace(",", ".")), 9) if is_number else None


def codings(questionnaire: Questionnaire) -> dict[str, Coding]:
    """Each coding by its name for --coding: scores, and then positions from 0 and from 1."""
    items, size = questionnaire.instrument.items, len(questionnaire.instrument.choices)
    named = {SCORES: [{s: at for at, s in enumerate(scores)} for scores in questionnaire.scores]}
    for first in (0, 1):
        counted = {float(first + at): at for at in range(size)}
        named[f"{first}-{first + size - 1}"] = [counted] * len(items)
    return named


def shown_by(questionnaire: Questionnaire, labelled: Coding) -> str | None:
    """The coding that a file's own value labels agree with. Empty if it has no labels we know."""
    if not any(labelled):
        return ""
    for name, coding in codings(questionnaire).items():
        if all(own.items() <= item.items() for own, item in zip(labelled, coding, strict=True)):
            return name
    return None


def settle(questionnaire: Questionnaire, numbers: Counter[float], given: str) -> tuple[str, str]:
    """The coding's name, and a note if it was inferred. What could go either way is refused."""
    named = codings(questionnaire)
    _, from_zero, from_one = named
    if given and given not in named:
        raise ScreenerError(f"--coding must be one of {', '.join(named)}.")
    seen = {n for n in numbers if any(n in coding[0] for coding in named.values())}
    if given or not seen:
        return given or SCORES, ""
    fitting = [name for name, coding in named.items() if seen <= coding[0].keys()]
    if named[SCORES] == named[from_zero]:
        # In a file that counts from 0, zeros are common and the next number up is a rare slip.
        zeros, past_top = numbers[0], numbers[len(questionnaire.instrument.choices)]
        answers = sum(numbers[n] for n in seen)
        if past_top and zeros <= max(past_top, answers / 50):
            raise ScreenerError(
                f"The answers reach {max(seen):g} and {'few are' if zeros else 'none is'} 0, so "
                f"they may be coded {from_one}. Give --coding {from_one}, or --coding {from_zero} "
                "if those are slips."
            )
        few = "Hardly any" if zeros else "No"
        doubt = (
            f"{few} answer is 0. They are read as {from_zero}; if not, give --coding {from_one}."
        )
        return SCORES, "" if zeros > answers / 50 else doubt
    if len(fitting) == 1 and fitting != [from_one]:
        return fitting[0], f"The numbers can only be coded as {fitting[0]}, and are read so."
    raise ScreenerError(
        f"The numbers could be the {questionnaire.instrument.name}'s scores or the answers' "
        f"positions, which differ. Give --coding {SCORES}, {from_zero} or {from_one}."
    )
