"""Replicates of the signed weights, and the variability index."""
