"""Runs the tests that matter for what git shows as changed. Usage: quick.py [BASE]

The changes are those not yet committed or, with BASE, all since this branch left it.
"""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

ALWAYS = ("tests/golden", "tests/test_surface.py")
PYTEST = (sys.executable, "-m", "pytest", "--quiet")


def changed(root: Path, base: str) -> list[str]:
    # A moved file counts at both ends.
    commands = (
        ["git", "diff", "-z", "--name-only", "--no-renames", "--merge-base", base, "--"],
        ["git", "ls-files", "-z", "--others", "--exclude-standard"],
    )
    names = "".join(subprocess.check_output(command, cwd=root, text=True) for command in commands)
    return sorted(set(names.split("\0")) - {""})


def tests_of(root: Path, path: str) -> list[str]:
    """The folders and files of tests that a change to this path bears on most."""
    file = Path(path)
    match file.parts:
        case ("tests", *_, name) if name.startswith("test_"):
            found = [path]
        case ("tests", "support", *_):
            found = _mentioning(root, rf"\bsupport\.{re.escape(file.stem)}\b")
        case ("src", "lastleg", package, *_):
            found = _named(Path(package).stem)
        case ("CMakeLists.txt",):
            found = _named("kernel")
        case ("docs", *_) | ("README.md",):
            found = _mentioning(root, r"[\"'](docs|README)\b")
        case ("tests", folder, _, *_) | (folder, _, *_):
            found = _named(folder)
        case _:
            found = []
    return [each for each in found if (root / each).exists()]


def choose(root: Path, paths: list[str]) -> tuple[list[str], list[str]]:
    """The tests to run, and the changed paths that have none of their own."""
    found = {path: tests_of(root, path) for path in paths}
    tests = set(ALWAYS).union(*found.values())
    outermost = [test for test in tests if tests.isdisjoint(map(Path.as_posix, Path(test).parents))]
    return sorted(outermost), [path for path in paths if not found[path]]


def _named(name: str) -> list[str]:
    return [f"tests/{name}", f"tests/test_{name}.py"]


def _mentioning(root: Path, pattern: str) -> list[str]:
    files = [file for file in root.glob("tests/**/test_*.py") if re.search(pattern, file.read_text("utf-8"))]
    return [file.relative_to(root).as_posix() for file in files]


def _slow(root: Path, tests: list[str]) -> list[str]:
    command = [*PYTEST, "--collect-only", "-m", "slow", *tests]
    lines = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout.splitlines()
    files = Counter(line.split("::")[0] for line in lines if re.match(r"tests/\S+\.py::", line))
    return [f"{file} ({count})" for file, count in files.items()]


def main(root: Path, base: str = "HEAD") -> int:
    try:
        tests, untested = choose(root, changed(root, base))
    except subprocess.CalledProcessError:
        print(f"Git cannot say what has changed since {base}.", file=sys.stderr)
        return 2
    spread = ["--numprocesses", "auto", "--maxprocesses", "8", "--dist", "loadfile"]
    code = subprocess.run([*PYTEST, *spread, "-m", "not slow", *tests], cwd=root).returncode
    print("Ran:", ", ".join(tests))
    if slow := _slow(root, tests):
        print("Left out of those, as slow:", ", ".join(slow))
    if untested:
        print("Changed, with no tests of their own:", ", ".join(untested))
    print("Left to `make test`: every other test, the other linters, and the separate builds and installs.")
    return code


if __name__ == "__main__":
    sys.exit(main(Path(__file__).resolve().parents[1], *sys.argv[1:]))
