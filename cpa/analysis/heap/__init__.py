"""The heap models: which calls make a new object."""
