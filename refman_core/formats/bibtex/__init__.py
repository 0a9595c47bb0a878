"""BibTeX and BibLaTeX. Syntax is kept apart from meaning, and reading from writing."""
