"""Vector files, and the areas in them."""
