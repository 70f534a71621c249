"""Running a point: from its saved row to its limit, and back to a row."""
