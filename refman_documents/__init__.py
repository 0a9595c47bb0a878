"""Projects outside a build: which files are documents, what they cite, and from which library."""
