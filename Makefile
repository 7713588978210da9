PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready

.PHONY: paper test lint test-paper test-browser test-slurm test-install test-conda test-writers docs reference pictures benchmark

paper: $(READY)
	$(BIN)/python -m vem run --cores $(CORES)

# The tests start Python hundreds of times, and it may be set to keep no bytecode of its own.
test: $(READY)
	$(BIN)/python -m compileall -q vem
	$(BIN)/python -m pytest -n auto --dist worksteal -W error::vem.errors.VemWarning

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy vem
	$(BIN)/lint-imports --no-cache --no-logo

# Slow tests, and those that need more than Python. Each says so when it skips.
test-paper test-browser test-slurm test-install test-conda: test-%: $(READY)
	$(BIN)/python -m pytest -m $* -rs

test-writers: $(READY)
	$(BIN)/python -m pip install --quiet gmsh vtk
	$(BIN)/python -m pytest -m writers -rs

docs: $(READY)
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet docs build/docs
	@echo "The manual is at build/docs/index.html"

reference: $(READY)
	$(BIN)/python -m vem schema > config/vem.schema.json
	$(BIN)/python docs/tools/keys.py > docs/reference/keys.md

pictures: $(READY)
	$(BIN)/python docs/tools/pictures.py

benchmark: $(READY)
	$(BIN)/python -m pip install --quiet -r envs/requirements-benchmark.txt \
		|| echo "The peers could not be installed, so they are left out."
	$(BIN)/python -m benchmarks $(PARTS)

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "vem needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
