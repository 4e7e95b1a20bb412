"""What any messenger gives the bot, and what the bot needs of it."""
