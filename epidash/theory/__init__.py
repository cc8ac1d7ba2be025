"""What can be computed without randomness: effective rates, thresholds and star lifetimes."""
