"""Tables as people keep them, and the lists that a planner gives in them."""
