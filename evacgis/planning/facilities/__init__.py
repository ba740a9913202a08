"""The hospitals, homes, schools and other facilities at a zone, and the people in them."""
