"""The demo: the real bot, a sandbox and a made-up clinic, all in a temporary folder."""
