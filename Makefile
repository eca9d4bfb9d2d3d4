# Set-up and shortcuts only: Snakemake is the build. Pass it options as  make report ARGS="a2 -n".
PYTHON ?= python3
BIN := .venv/bin

.PHONY: report test lint benchmark reference lock clean

report: .venv/ready
	PYTHONPATH="$$PWD/src" $(BIN)/epireport build --cores all $(ARGS)

test: lint
	$(BIN)/pytest --numprocesses auto --dist loadfile $(ARGS)

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# Without precompiled bytecode, every job of the first build would compile its imports.
# uv is the quicker, but it does not read pip's settings, such as a mirror.
.venv/ready: requirements.lock pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "epireport needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirement requirements.lock --editable . \
		|| $(BIN)/python -m pip install --quiet --requirement requirements.lock --editable .
	touch $@

benchmark: .venv/ready
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint requirements.lock numba
	$(BIN)/python benchmarks/speed.py $(ARGS)

reference: .venv/ready
	$(BIN)/python -m epireport.inputs.reference

lock:
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml --output-file requirements.lock

clean:
	rm -rf results logs .snakemake
