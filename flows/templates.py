"""Sentences with `{gaps}`. What fills a gap stays text: it is never read as a template itself."""

import re

_GAP = re.compile(r"\{(\w*)\}")


def gaps(template: str) -> set[str]:
    return set(_GAP.findall(template))


def fill(template: str, /, **values: object) -> str:
    return _GAP.sub(lambda gap: str(values[gap[1]]), template)


def without_gaps(template: str) -> str:
    return _GAP.sub("", template)
