"""What every other folder may use: errors, threads, geometry, statistics, and the plain data that is drawn."""
