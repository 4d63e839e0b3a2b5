"""The loss on single paths, given as profiles or by their two ends."""
