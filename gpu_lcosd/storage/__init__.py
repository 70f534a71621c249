"""What all the file readers and writers share. Nothing here knows about codes."""
