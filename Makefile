PYTHON ?= python3
BLENDER := 4.5.*
BIN := $(CURDIR)/.venv/bin
MESA := libegl1 libgl1 libgl1-mesa-dri libglx-mesa0

.PHONY: install demo test test-slow test-engines test-lowest lint

install:
	@$(PYTHON) tasks.py install

demo:
	$(PYTHON) tasks.py demo $(PHOTO) $(TRAIN_OPTIONS)

test:
	$(PYTHON) tasks.py test

test-slow:
	$(PYTHON) tasks.py test -m slow

# Blender needs Python 3.11 and an older NumPy, so it has an environment of its own.
build/blender/bin/python:
	python3.11 -m venv build/blender
	build/blender/bin/pip install -q "bpy==$(BLENDER)" || (rm -r build/blender && false)

test-engines: install build/blender/bin/python
	@tools/system_packages.sh $(MESA) chromium glslang-tools mesa-vulkan-drivers libvulkan1 \
	    assimp-testmodels clang libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1
	@command -v npm >/dev/null || tools/system_packages.sh npm
	$(BIN)/pip install -q -e ".[engines]"
	cd tests/engines && npm ci --ignore-scripts --legacy-peer-deps --no-audit --no-fund
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 tests/engines

# The tests that lean on the dependencies, with the oldest that are allowed put first on the path.
# The newer ones behind them would register plugins that these lack.
LOWEST_TESTS ?= tests/cli/test_cli.py tests/images tests/meshes tests/viewer tests/baking \
    tests/base tests/train/test_download.py \
    tests/exporting/test_parity.py tests/project/test_manual.py
test-lowest: install
	@tools/system_packages.sh $(MESA) xvfb xdotool xclip assimp-testmodels libgs-common
	rm -rf build/lowest
	$(BIN)/pip install -q --target build/lowest $$($(BIN)/python tools/lowest_versions.py)
	PYTHONPATH=$(CURDIR)/build/lowest OMP_NUM_THREADS=1 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 \
	    $(BIN)/pytest -p xdist.plugin -n 2 --dist loadfile -m "not slow" $(LOWEST_TESTS)

# The checkers need the folders laid out as they install.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/tree && mkdir -p build/tree
	cp -Rp texgen build/tree && cp -Rp train viewer build/tree/texgen
	cd build/tree && $(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p texgen
	cd build/tree && $(BIN)/lint-imports --config ../../pyproject.toml --no-cache
