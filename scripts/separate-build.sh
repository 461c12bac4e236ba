# Sourced by sanitize and clang: builds the package apart from the editable install, and tests that build.

# Usage: build NAME [PIP ARGUMENTS]. It goes into build/NAME, where the next run reuses what is compiled.
build() {
  local folder=build/$1
  shift
  site=$PWD/$folder/site
  rm -rf "$site"
  "$python" -m pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps --no-compile \
    --target "$site" -C build-dir="$folder/cmake" "$@" .
}

# Usage: run_tests 'MARKS' [PYTEST ARGUMENTS]. Each word of MARKS must be in the binary that Python loads.
run_tests() {
  local packages
  packages=$("$python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
  # -S skips the editable install's import hook, which would load the ordinary kernel.
  PYTHONPATH=$site:$packages "$python" -S - "$@" <<'PYTHON'
import sys
from pathlib import Path

import pytest

from lastleg import kernel

binary = Path(kernel.__file__).read_bytes()
for mark in sys.argv[1].split():
    if mark.encode() not in binary:
        sys.exit(f"{kernel.__file__} is not the build that was asked for: it lacks {mark}.")
print("Testing", kernel.__file__)
# A sanitizer's or a check's report ends the process, and would be lost in a captured file descriptor.
sys.exit(pytest.main(["--capture=sys", *sys.argv[2:]]))
PYTHON
}
