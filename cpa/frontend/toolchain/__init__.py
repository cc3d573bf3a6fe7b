"""Asks the user's compiler: its flags, its target, and the preprocessed text."""
