"""From the caller's numbers to integers, exactly, and from integers of any length to a proof."""
