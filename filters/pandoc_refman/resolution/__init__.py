"""From a document to its works, and the rewritten citations."""
