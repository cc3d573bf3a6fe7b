"""From what the user names to one linked program in the IR. Read `load` first: it runs the folders in order.

    project     finds the units, and the flags of each
    toolchain   preprocesses a unit with the user's own compiler
    syntax      parses that text
    types       gives the tree its names, types and sizes
    lower       turns the typed tree into the IR
    units       does those four for every unit, in workers and through a cache
    link        joins the units, and the library models that they need

What cannot be read is never dropped: it becomes a call of an unknown function and a diagnostic, or an error.
`options` has what the user chooses, and `paths` how a file's path is spelled.
"""
