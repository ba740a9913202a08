"""Roads, residents, shelters and exits: all that no zone changes."""
