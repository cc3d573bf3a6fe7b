"""The result of an analysis (`model`) and the forms in which it is written."""
