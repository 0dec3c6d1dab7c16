"""Combining p-values: one file per method behind one driver."""
