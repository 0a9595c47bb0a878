"""One small function for each rule. Each takes a record, and yields its flaws."""
