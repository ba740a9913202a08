"""An instance: checking it, reading it, and drawing one at random."""
