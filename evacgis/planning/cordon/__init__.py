"""The cordon: every way into the zone, and the posts that hold them."""
