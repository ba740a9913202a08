"""Files, downloads and the cache: the only part that touches the network."""
