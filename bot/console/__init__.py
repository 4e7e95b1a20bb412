"""The care team's web console. It calls the same staff actions as the chat and the CLI."""
