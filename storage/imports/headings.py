"""The usual headings of the columns that say whose a row is, and of when."""

OWN_REFS = ("ref", "reference", "patient ref")
RECORD_NUMBERS = ("mrn", "medical record number", "hospital number", "nhs number")
REFS = (*OWN_REFS, "record id", "study id", "patient id", "id")
DATES = (
    *("date", "completed at", "assessment date", "date completed", "completed", "visit date"),
    *("date of assessment", "timestamp", "recorded date", "end date", "start date"),
)
