"""The running bot: its parts put together, kept to one working process, and watched."""
