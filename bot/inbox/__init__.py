"""Routing an update, or a timer that is due, to the code that handles it."""
