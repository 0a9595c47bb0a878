"""Records as one file in one format, written without losing what is there."""
