"""Instruments as data: their file format, the questions they give rise to, and their scoring."""
