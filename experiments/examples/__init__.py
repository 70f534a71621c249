"""Programs on the public API, to copy from."""
