"""Turns a solution into the report. Start with `result`, which runs the rest and sorts what they find.

`regions` makes the report's regions of locations, with `object_regions`, `offsets`, `shared_blocks` and
`descriptions`. `sites` reads off the accesses and calls, and `modref` and `sums` their effects. `statistics`,
`allocators`, `hints` and `warnings` add the notes.
"""
