"""The usual headings of the columns that say whose a row is, of when, and of which instrument."""

import re

from storage.imports.table import bare

OWN_REFS = ("ref", "reference", "patient ref")
RECORD_NUMBERS = ("mrn", "medical record number", "hospital number", "nhs number")
REFS = (*OWN_REFS, "record id", "study id", "patient id", "id")
DATES = (
    *("date", "completed at", "assessment date", "date completed", "completed", "visit date"),
    *("date of assessment", "timestamp", "recorded date", "end date", "start date"),
    *("completion time", "submitted at", "date submitted"),
)
VISITS = (
    *("visit", "wave", "timepoint", "time point", "event", "redcap event name", "session"),
    *("week", "month"),
)
KINDS = ("instrument", "questionnaire", "scale", "measure", "form", "survey")


def is_kind(cell: str, instrument: str) -> bool:
    """Whether it is like `PHQ-9` or `PHQ-9 Depression`. A short word more makes a variant."""
    name = re.sub(r" \(?[^\W\d]{5,}.*", "", cell)
    return bare(instrument) in (bare(cell), bare(name))
