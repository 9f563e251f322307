# The README's two commands, on each system. This workflow has not been run.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install Mesa, since the runner has no GPU
        if: runner.os == 'Windows'
        uses: pyvista/setup-headless-display-action@v3
      - run: python tasks.py test
      - run: python tasks.py demo --steps 20 --no-window
      - uses: actions/upload-artifact@v4
        with:
          name: demo-${{ matrix.system }}
          path: out/demo.png
