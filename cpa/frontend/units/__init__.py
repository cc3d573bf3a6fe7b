"""Gets the IR of each unit, from the cache or from workers."""
