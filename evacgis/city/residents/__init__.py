"""Where people live, and at which streets they join the roads."""
