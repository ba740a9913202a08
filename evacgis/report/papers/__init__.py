"""The papers of an operation: the order for the staff, and the notice for residents."""
