"""Asks the user's compiler for its target and for the preprocessed text. Start with `preprocess`.

cpa has no preprocessor and no headers of its own, so it sees the text that the real build saw. `compiler`
finds and runs the compiler. `flags` sorts a command line by `flag_table`, so that only what bears on the
text and the layout is passed on. `sniffing` rejects what is not C, and `system_headers` tells the project's
headers from the system's. The parser gets a `preprocessed.Preprocessed`.
"""
