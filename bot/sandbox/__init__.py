"""A local stand-in for Telegram's Bot API, which the demo and the tests share."""
