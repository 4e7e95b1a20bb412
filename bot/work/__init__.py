"""What happens inside a transaction. Nothing here waits, or knows which messenger is in use."""
