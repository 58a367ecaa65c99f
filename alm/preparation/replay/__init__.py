"""A study on history."""
