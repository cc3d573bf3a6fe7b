"""Reduces each function to the nodes through which addresses flow."""
