"""Tables, matrices, sample sheets and gene sets in; result folders out and in."""
