"""A build: the filter's entry point, Pandoc's command line, and the files of cited works."""
