"""What commands return, and how it is saved, loaded, reported and compared."""
