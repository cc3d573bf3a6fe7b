"""Finds the pools of a program by what its code does, and makes each block cut from one a new object.

A *pool* is memory that the program hands out piece by piece. A *cut* is a register in which such a piece
first stands alone. The pool's *books* are the places that hold its own pointers into that memory: its cursor,
its free list, its limit. A *peek* is any other use of the cursor's value, such as a write past it.

| step | module |
| --- | --- |
| Recognise the cuts of one function. | `patterns` |
| Find where the pool's memory comes from. | `supplies` |
| See that nothing else reaches that memory, and find the peeks. | `books` |
| See that no client relies on what a block held before. | `contents` |
| Put an allocation at each cut, and let each peek point at all blocks of its pool. | `rewrite` |

`search` runs them. After the rewriting, a function that cuts blocks is a wrapper like any other.

The result is sound if a block is dead once it is given back, or once its cursor is moved back over it, and if
no block is reached from the address of its neighbour. `cpa check` tests both.
"""
