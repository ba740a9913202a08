"""Compact integer programs, and solving them within a time limit."""
