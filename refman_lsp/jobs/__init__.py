"""What a worker does for the server. Each job takes a `Job`, and returns data for JSON."""
