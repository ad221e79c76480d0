"""The benchmark: knapcore and its peers on the same instances, side by side in one run."""
