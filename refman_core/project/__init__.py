"""Settings, and which files are a project's documents and libraries."""
