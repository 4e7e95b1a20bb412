"""Loading a respondent's dialogue, stepping it, and carrying out its events."""
