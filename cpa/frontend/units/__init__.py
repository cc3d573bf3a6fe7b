"""Gets the IR of each unit, from the cache or from workers. Start with `translate`, the work for one unit.

A unit is lowered without regard to any other, so each can be cached by itself. `lowerer` picks the cheapest
way to each, `dependencies` tells whether its files have changed, and `cache` is the store.
"""
