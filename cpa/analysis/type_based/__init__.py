"""The type-based analyses of Diwan, McKinley and Moss, carried over to C. They assume strict aliasing.

No pointer is followed through memory or through a call. An access may touch each part of each object that
has its type, unless its function made the pointer itself. `typedecl` asks only for the type, `fieldtypedecl`
also for the member and whether its address is taken, and `smfieldtyperefs` also whether the program ever
converts between the two types.

The objects, the wrappers, the templates of the models and the sums of MOD and REF are shared with the rest.

In reading order: `hierarchy` numbers the types, and `merging` follows the conversions between them.
`storage` adds types to the objects, `library` summarises the models, and `provenance` finds where a
function's own pointers come from. `world` makes the one pass over the program, and `calls` and `kept` add
what lies outside it. `parts` lays an object out by its type, `views` gives types to memory that has none,
`targets` answers the alias queries, and `findings` and `explainer` ask them.
"""
