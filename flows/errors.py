"""The one kind of error that is shown to the clinic."""


class ScreenerError(Exception):
    """Something the clinic can mend. The message names the cause, and is shown as it stands."""
