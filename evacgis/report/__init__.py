"""Maps, summaries and exports."""
