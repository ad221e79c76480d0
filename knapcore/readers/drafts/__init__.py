"""What a reader hands over, and which of its rows are sound items."""
