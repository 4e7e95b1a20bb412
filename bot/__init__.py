"""The outside world: Telegram, timers, staff commands, settings, the CLI and the sandbox."""
