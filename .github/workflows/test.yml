name: test

on: push

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # one of the trial installs clones this checkout
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11" # constraints.txt was made with it
          cache: pip
          cache-dependency-path: constraints.txt
      # The scripts install system packages only as root, which a runner is not.
      - name: Install the compilers
        run: |
          sudo apt-get update -qq
          sudo apt-get install -qq --no-install-recommends clang g++ make
      - name: Install Chromium and its libraries
        run: |
          make browser
          sudo .venv/bin/python -B -m playwright install-deps chromium
      - run: .ci/run
        env:
          CLANG: clang++ # so that its build cannot be skipped
