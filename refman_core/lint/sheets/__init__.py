"""Library files as they are written: one kind of sheet for each format."""
