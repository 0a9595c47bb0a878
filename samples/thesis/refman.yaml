library: library.csl.json
strict: true
queries:
  structure: tag:dna year:1953
