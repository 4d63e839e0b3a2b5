"""Lists of sites against several stations: verdicts, allowances and sums."""
