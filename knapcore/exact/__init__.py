"""From the numbers of the caller to integers and back, exactly."""
