PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench fuzz kills bundle check-box check-install check-oldest check-signalk tools clean

demo: .venv/.all
	$(BIN)/steadyspeed demo $(if $(OFFICE),--office)

# Most tests wait for real processes, so more workers than cores pay off.
test: tools
	$(BIN)/pytest -q -n 5 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: tools
	$(BIN)/python -m benchmarks $(ONLY)

fuzz: .venv/.dev
	HYPOTHESIS_PROFILE=fuzz $(BIN)/pytest -q -n auto --timeout 0 tests/fuzz

kills: tools
	KILLS=200 $(BIN)/pytest -q tests/service tests/mistakes -k kill_9
	SHORE_ROUNDS=8 $(BIN)/pytest -q --timeout 0 tests/shore -k "befalls or bad_line"
	SEQUENCES=1000 $(BIN)/pytest -q -n auto tests/mistakes/test_sequences.py

bundle:
	scripts/bundle.sh

check-box: .venv/.dev
	scripts/test-tools.sh box
	PATH="$$PATH:/usr/sbin" $(BIN)/pytest -v --exitfirst --timeout 0 --tb short --durations 0 tests/box

check-install:
	scripts/check-install.sh

check-oldest: tools
	PYTHON=$(PYTHON) scripts/check-oldest.sh $(TESTS)

check-signalk: tools
	npm install --prefix tests/outputs/signalk_server --no-package-lock --no-audit --no-fund --ignore-scripts --omit=optional --silent
	$(BIN)/pytest -q -m signalk_server tests/outputs

tools: .venv/.dev
	scripts/test-tools.sh

# Debian's python3 may come without ensurepip; then the system's pip fills the environment.
$(BIN)/pip:
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install pip; }

.venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -e '.[$*]'
	touch $@

clean:
	rm -rf .venv node_modules tests/outputs/signalk_server/node_modules build dist
