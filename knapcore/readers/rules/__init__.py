"""Rules that options and files state."""
