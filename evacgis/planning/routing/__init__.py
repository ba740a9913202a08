"""Who drives where, once the shelters are chosen."""
