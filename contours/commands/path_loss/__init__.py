"""P.452 for single paths, given as profiles or by their two ends."""
