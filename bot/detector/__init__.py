"""Screening typed text for suicide and self-harm, on this machine alone."""
