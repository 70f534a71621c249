"""Where a point's batches run."""
