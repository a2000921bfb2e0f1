"""What the families built from sums of gamma terms have in common."""
