"""What a city, a zone and the settings come to, before anything is solved."""
