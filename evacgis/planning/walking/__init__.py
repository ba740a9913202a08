"""The ways of people on foot: out of the zone, and on to shelters and bus stops."""
