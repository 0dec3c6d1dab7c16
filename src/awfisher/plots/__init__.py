"""One function per figure; each returns a matplotlib Figure."""
