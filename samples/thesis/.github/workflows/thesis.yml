# Set REFMAN_GIT_URL among the repository's variables.
name: thesis
on: [push, pull_request]
permissions:
  contents: read
jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "pandoc-refman[pandoc] @ git+$REFMAN_GIT_URL"
        env:
          REFMAN_GIT_URL: ${{ vars.REFMAN_GIT_URL }}
      - run: refman lint --strict --output-format github
      - run: make check
      - run: make
      - uses: actions/upload-artifact@v4
        with:
          name: thesis
          path: thesis.html
