"""Exact real numbers as users write them, and their evaluation to any precision."""
