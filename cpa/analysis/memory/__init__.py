"""What a pointer is, what arithmetic does to it, and what memory holds. Start with `locations`.

A location is one of the `objects`, one of its `places`, and a label from `cells`. From the bottom up:

    sets, location_sets                  hash-consed sets, so that equal sets are equal integers
    layout, places, objects, names       memory by offset, which is all of `--memory bytes`
    cells, puns, signatures              memory by type, and the links that casts and unions make
    steps, typed_steps, block_steps,     from an address to an access, in a block or in a declared object
      declared_steps, copies
    flat, gather                         the flow-insensitive memory that answers loads
    mixture, mixed_places                the budget for objects that types cannot keep apart
"""
