"""Many plans on one city: comparison, portfolio and sweep."""
