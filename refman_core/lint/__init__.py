"""Lint: the rules, running them on libraries, and writing and fixing their findings."""
