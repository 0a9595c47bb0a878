- id: refman-lint
  name: refman lint
  description: Check reference libraries in BibTeX, CSL-JSON, CSL-YAML, BibJSON, RIS and other exports.
  entry: refman lint --only libraries
  language: python
  files: '(?i)\.(bib|bibtex|biblatex|json|bibjson|ya?ml|ris|nbib|enw|ciw)$'
  # One process, so that the files of one library are compared with each other.
  require_serial: true

- id: refman-fmt
  name: refman fmt
  description: Give reference libraries one layout.
  entry: refman fmt
  language: python
  files: '(?i)\.(bib|bibtex|biblatex|json|bibjson|ya?ml|ris|nbib|enw|ciw)$'
  require_serial: true

- id: refman-citations
  name: refman citations
  description: Check the citations in all documents when a document, a library or refman.yaml changes.
  entry: refman lint --only documents --tracked
  language: python
  additional_dependencies: ["pypandoc-binary>=1.15"]
  files: '(?i)\.(md|markdown|qmd|rmd|tex|rnw|typ|org|ipynb|rst|py[ix]?|bib|bibtex|biblatex|json|bibjson|ya?ml|ris|nbib|enw|ciw)$'
  # A change to the library can break a document that is not part of the commit.
  pass_filenames: false
