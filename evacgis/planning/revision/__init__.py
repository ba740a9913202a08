"""A plan that follows an earlier one: what it keeps, and what is new."""
