PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo docs test vsix clean

demo: $(VENV)/refman.stamp
	mkdir -p build
	$(BIN)/refman pandoc samples/paper.md -l samples/library.csl.json --standalone -o build/paper.html
	for name in cv thesis reading-list; do \
	  $(BIN)/refman pandoc samples/lists/$$name.md --resource-path samples/lists --standalone \
	    -o build/$$name.html || exit; \
	done
	$(BIN)/refman pandoc samples/forms/thesis.md --resource-path samples/forms --standalone \
	  -o build/forms.html
	@echo "The samples are in build/: paper.html, cv.html, thesis.html, reading-list.html and forms.html"

docs: $(VENV)/refman.stamp
	$(BIN)/python -m refman_core.lint.reference > docs/rules.md

# ARGS go to tox: make test ARGS="-e tests -- -k search"
test: $(VENV)/tox.stamp
	$(BIN)/tox run $(ARGS)

# The VS Code extension, as build/refman.vsix. It needs Node.js 20 or later.
vsix:
	mkdir -p build
	cd editors/vscode && npm ci --no-audit --no-fund && npm run package

clean:
	rm -rf $(VENV) .tox .pytest_cache build editors/vscode/node_modules

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "refman needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/refman.stamp: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[pandoc]"
	touch $@

$(VENV)/tox.stamp: Makefile | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check "tox>=4.71"
	touch $@
