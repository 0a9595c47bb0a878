# Set repo to refman's git URL or the path of a clone, then run `pre-commit autoupdate --freeze`.
repos:
  - repo: REFMAN_GIT_URL
    rev: main
    hooks:
      - id: refman-fmt
        exclude: ^cited\.json$
      - id: refman-lint
        args: [--fix]
        exclude: ^cited\.json$
      - id: refman-citations
