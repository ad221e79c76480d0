"""From a draft to an instance."""
