"""How `make quick` chooses and runs tests, in a made-up checkout."""

import os
import runpy
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

quick = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "scripts/quick.py")))
PASSES, FAILS = "def test_it():\n    assert 1 < 2\n", "def test_it():\n    assert 2 < 1\n"
FILES = {
    ".gitignore": "__pycache__/\n.*_cache/\n.hypothesis/\n/out/\n",
    "pytest.ini": "[pytest]\naddopts = --import-mode=importlib\nmarkers = slow\n",
    "src/lastleg/barn/hay.py": "",
    "src/lastleg/shed/tools.py": "",
    "tests/golden/test_results.py": PASSES,
    "tests/test_surface.py": PASSES,
    "tests/test_examples.py": PASSES,
    "tests/kernel/test_search.py": "# support.hay_cart\n" + PASSES,
    "tests/barn/test_hay.py": "# support.hay\n" + PASSES,
    "tests/barn/test_sweep.py": "import pytest\n@pytest.mark.slow\n" + FAILS,
    "tests/shed/test_manual.py": 'PAGE = "docs/shed.md"\n' + FAILS,
}


def git(root, command):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    subprocess.run(["git", *author, *command.split()], cwd=root, check=True, capture_output=True)


@pytest.fixture
def root(tmp_path, monkeypatch):
    # Within a hook, these would point Git at the real checkout.
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    for command in ("init --initial-branch trunk", "add .", "commit -m first"):
        git(tmp_path, command)
    return tmp_path


@pytest.mark.parametrize(
    ("path", "tests"),
    [
        ("src/lastleg/barn/hay.py", ["tests/barn"]),
        ("src/lastleg/barn/loft/page.js", ["tests/barn"]),
        ("src/lastleg/kernel.pyi", ["tests/kernel"]),
        ("kernel/search/ruin.cpp", ["tests/kernel"]),
        ("CMakeLists.txt", ["tests/kernel"]),
        ("tests/barn/test_hay.py", ["tests/barn/test_hay.py"]),
        ("tests/barn/conftest.py", ["tests/barn"]),
        ("tests/support/hay.py", ["tests/barn/test_hay.py"]),
        ("docs/any.md", ["tests/shed/test_manual.py"]),
        ("README.md", ["tests/shed/test_manual.py"]),
        ("examples/README.md", ["tests/test_examples.py"]),
        ("tests/barn/test_removed.py", []),
        ("src/lastleg/untested/new.py", []),
        ("Makefile", []),
    ],
)
def test_a_change_chooses_its_tests_or_is_said_to_have_none(root, path, tests):
    always = ["tests/golden", "tests/test_surface.py"]
    assert quick.choose(root, [path]) == (sorted(always + tests), [] if tests else [path])


def test_a_file_in_a_chosen_folder_is_not_named_again(root):
    tests, _ = quick.choose(root, ["tests/barn/test_hay.py", "src/lastleg/barn/hay.py"])
    assert tests == ["tests/barn", "tests/golden", "tests/test_surface.py"]


def test_changes_are_edited_moved_and_new_files_but_not_ignored_ones(root):
    git(root, "mv tests/barn/test_hay.py tests/shed")
    (root / "out").mkdir()
    for name in ("pytest.ini", "neue Straße.md", "out/plan.csv"):
        (root / name).write_text("new")
    expected = ["neue Straße.md", "pytest.ini", "tests/barn/test_hay.py", "tests/shed/test_hay.py"]
    assert quick.changed(root, "HEAD") == expected


def test_a_base_adds_this_branchs_commits_and_not_its_own(root):
    git(root, "branch topic")
    for branch, package in (("trunk", "shed"), ("topic", "barn")):
        for command in (f"switch {branch}", f"rm -r src/lastleg/{package}", "commit -m second"):
            git(root, command)
    assert quick.changed(root, "HEAD") == []
    assert quick.changed(root, "trunk") == ["src/lastleg/barn/hay.py"]


def test_a_run_leaves_slow_tests_and_says_so(root, capfd):
    for name in ("src/lastleg/barn/hay.py", "Makefile"):
        (root / name).write_text("new")
    assert quick.main(root) == 0
    said = capfd.readouterr().out
    assert "3 passed" in said
    assert said.splitlines()[-4:-1] == [
        "Ran: tests/barn, tests/golden, tests/test_surface.py",
        "Left out of those, as slow: tests/barn/test_sweep.py (1)",
        "Changed, with no tests of their own: Makefile",
    ]


def test_a_run_fails_with_a_chosen_test_and_on_an_unknown_base(root, capfd):
    (root / "src/lastleg/shed/tools.py").write_text("new")
    assert quick.main(root) == 1
    assert quick.main(root, "nowhere") == 2
    assert "Git cannot say what has changed since nowhere." in capfd.readouterr().err
