"""Laws: the mathematics of a distribution on plain arrays, with no knowledge of scipy.stats."""
