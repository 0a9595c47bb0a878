"""Lint for documents, and the run that takes documents and libraries together."""
