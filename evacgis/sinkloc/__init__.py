"""Sink location: the cheapest set of sinks to which all supply in a network can flow."""
