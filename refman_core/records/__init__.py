"""A record, and what a library file of any format offers."""
