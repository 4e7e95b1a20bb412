"""Sending what was committed: in order, inside the limits, and urgent things first."""
