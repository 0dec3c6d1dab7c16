"""Per-study tests, their designs, and checks on the samples."""
