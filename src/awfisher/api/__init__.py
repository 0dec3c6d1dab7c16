"""The public functions that draw on several layers."""
