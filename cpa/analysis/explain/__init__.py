"""Answers questions about a finished solution."""
