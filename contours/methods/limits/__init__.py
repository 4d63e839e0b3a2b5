"""Power limits on a grid, for any method that has a margin for each place."""
