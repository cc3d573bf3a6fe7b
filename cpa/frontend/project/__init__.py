"""Finds the units of a program: files, folders, a compile database, a binary. Start with `sources`.

`database` and `commands` read the entries, and `specs` and `precompiled` say how to preprocess each.
`images` groups them by the file that they are linked into. For that, `binary`, `elf` and `dwarf` read such a
file, `selection` matches its units with the entries, and `link_options` reads the linker's flags and scripts.
"""
