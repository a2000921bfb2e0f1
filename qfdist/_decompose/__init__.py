"""From matrices to a sum of independent terms."""

from .entry import decompose

__all__ = ["decompose"]
