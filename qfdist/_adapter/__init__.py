"""Turns laws into scipy.stats distributions. Nothing else knows scipy's machinery."""
