PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
DEV_READY := .venv/.dev-ready

.PHONY: demo test test-slow check-cases lint wheel-check site docs benchmark pins

demo: $(READY)
	mkdir -p out
	$(BIN)/keraunic example 345kv-double-circuit > out/line.toml
	$(BIN)/keraunic rate out/line.toml --out out

# Many tests start the command, which would otherwise parse all its source each time.
test test-slow check-cases wheel-check: export PYTHONDONTWRITEBYTECODE :=
# Both cores are busy already, and BLAS's idle threads spin.
test test-slow check-cases wheel-check: export OPENBLAS_NUM_THREADS := 1

test: $(DEV_READY)
	$(BIN)/python .ci/compile_kernels.py
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m "not slow"

test-slow: $(DEV_READY)
	$(BIN)/python .ci/compile_kernels.py
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m slow

check-cases: $(READY)
	$(BIN)/python .ci/compile_kernels.py
	$(BIN)/python .ci/check_cases.py

lint: $(DEV_READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(DEV_READY)
	$(BIN)/python .ci/check_install.py

site: $(DEV_READY)
	$(BIN)/python -m mkdocs build --strict

docs: $(READY)
	$(BIN)/python -m validation.pages

benchmark: $(READY)
	$(BIN)/python -m benchmarks.speed $(if $(OPENETRAN),--openetran $(OPENETRAN))
	$(BIN)/python -m benchmarks.strokes $(if $(NETWORK),--network $(NETWORK))
	$(if $(NETWORK),$(BIN)/python -m benchmarks.pages $(NETWORK))
	$(BIN)/python -m benchmarks.routes
	$(BIN)/python -m benchmarks.relays
	$(BIN)/python -m benchmarks.towers

pins:
	uv pip compile pyproject.toml --group dev --extra cluster --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.txt

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable .
	touch $@

$(DEV_READY): $(READY)
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	touch $@
