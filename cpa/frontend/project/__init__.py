"""Finds the units of a program: files, folders, a compile database, a binary."""
