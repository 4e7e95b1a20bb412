"""The routes that don't depend on the messenger: email, SMS and pagers."""
