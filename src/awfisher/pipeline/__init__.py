"""From studies to an Analysis."""
