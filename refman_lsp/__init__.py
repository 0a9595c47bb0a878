"""The language server, `refman lsp`. None of its names is public."""
