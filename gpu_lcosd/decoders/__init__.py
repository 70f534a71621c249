"""The decoders: LC-OSD and classic OSD with their settings, and a user's function."""
