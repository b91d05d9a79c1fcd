"""The chance that a decoded word is right: exact, or estimated."""
