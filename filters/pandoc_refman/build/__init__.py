"""Pandoc's command line: how Pandoc reads it, and the one that `refman pandoc` runs."""
