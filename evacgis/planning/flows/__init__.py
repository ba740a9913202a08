"""Groups of people who share roads: the network, its flows, and proofs that it is too small."""
