"""The addresses and buildings of a city, and finding a place by its address."""
