"""Staff commands and buttons in a chat. What they do is in `bot.staff`."""
