"""Emptying the outbox: in order for each chat, inside the limits, and urgent things first."""
