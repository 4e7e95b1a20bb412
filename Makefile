PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test lint bench soak detector

demo: .venv/with-nothing
	$(BIN)/screener demo

test: .venv/with-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

soak: .venv/with-test
	SEEDS=$${SEEDS:-1000} $(BIN)/pytest --numprocesses auto tests/simulation

lint: .venv/with-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/with-test .venv/with-bench
	$(BIN)/python -m tests.bench

# Training needs an older tokenizers than the product does, so it has an environment of its own.
detector: .venv/with-nothing
	$(PYTHON) -m venv .venv/training
	.venv/training/bin/pip install --quiet $$(grep -E '^(torch|transformers|scikit-learn)==' constraints.txt)
	.venv/training/bin/python -m bot.detector.training.train
	$(BIN)/python -m bot.detector.training.calibrate
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m bot.detector.training.measure

.venv/with-%: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) '.$(if $(filter nothing,$*),,[$*])'
	touch $@
