"""Numbers too long for a machine word: searches on rounded ones, and an exact proof."""
