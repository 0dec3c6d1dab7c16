"""What every layer shares: errors, limits, records, progress and threads. Loads no compiler."""
