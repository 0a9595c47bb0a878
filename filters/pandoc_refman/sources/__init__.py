"""Documents' files as their own tools read them: includes, code chunks and chapters."""
