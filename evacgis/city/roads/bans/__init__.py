"""The turns that no vehicle may take."""
