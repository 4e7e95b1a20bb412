"""The Telegram adapter. No other package knows the Bot API."""
