"""Objects, the locations in them, sets of locations, and what memory holds."""
