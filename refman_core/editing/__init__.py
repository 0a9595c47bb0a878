"""Changing a library: add, edit, remove, rename, fold and merge."""
