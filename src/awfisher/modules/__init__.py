"""Co-membership, tight clustering and enrichment."""
