"""What staff can do and see. Telegram's commands and the CLI both call these modules."""
