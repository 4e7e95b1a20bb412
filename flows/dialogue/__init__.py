"""A respondent's dialogue. `step.step` is the way in: state and an input go in, and events come out."""
