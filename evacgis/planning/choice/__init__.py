"""Which shelters to open, and within which window."""
