"""From what tests saw to p-values: null distributions, and the three looks across seeds."""
