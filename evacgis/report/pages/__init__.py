"""The pages that show a plan in a browser."""
