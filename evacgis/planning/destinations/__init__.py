"""The shelters and exits that serve one zone."""
