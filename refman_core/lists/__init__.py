"""Reference lists in the text: what a block asks for, which works it gets, and in what order."""
