"""The outside world: receiving, sending, timers, staff commands, settings, the CLI and the demo."""
