"""How long the routes take, and how long any routes must take."""
