"""A respondent's dialogue. `step.step` is the way in, and its events are the way out."""
