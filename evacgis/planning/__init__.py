"""From a city and a zone to a checked plan."""
