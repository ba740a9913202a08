"""The operation's clock: door-to-door rounds, and the time until the zone is empty."""
