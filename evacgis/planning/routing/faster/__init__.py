"""The search for routes that are faster than the shortest."""
