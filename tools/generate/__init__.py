"""Writes a random C program that is full of pointers, ends, and prints a checksum.

    python -m tools.generate SEED [--size N] [--without FEATURE ...] > program.c

`program` draws functions from forms, which `forms` explains. The forms are in `basics` (the language),
`puns` (memory read as another type, and copies) and `pools` (allocators, and tables of `void *`).
A program is well defined but for its puns, so build it with `-O0` or `-fno-strict-aliasing`.
"""

from tools.generate.program import DEFAULT_SIZE, FEATURES, generate

__all__ = ["DEFAULT_SIZE", "FEATURES", "generate"]
