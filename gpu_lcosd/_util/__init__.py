"""What every layer shares. Nothing here knows about codes."""
