"""People who are fetched: from home by ambulance, or from a facility as a group."""
