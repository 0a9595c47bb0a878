"""The data model: variables, names, dates, rich text, identifiers, normalization and keys."""
