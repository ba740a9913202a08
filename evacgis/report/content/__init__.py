"""What a reader is told, the same on every page and in every file."""
