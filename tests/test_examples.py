"""The scripts in examples/, run as a user would, from a folder of their own."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import lastleg

FOLDER = Path(__file__).parents[1] / "examples"
PRINTS = {
    # The windows leave one sequence, and the gym's 140 kg do not fit.
    "spreadsheet.py": """\
Order no -> id
Customer -> carried along
Latitude -> dropoff_lat
Longitude -> dropoff_lon
Weight (kg) -> size
Time window -> dropoff_after, dropoff_by
Route: Bakery, Kiosk, Florist, Canteen
Left out: 1005 (capacity)
Print monday/plan/run-sheets.html
""",
    # Both are full, and each begins with the nearer door.
    "data_frames.py": """\
bike: books, keys; fees 11
van: lamp, sofa; fees 49
All in the van: not allowed
capacity: over by 2
""",
    # Each door is 13 km away, and they are 10 km apart: one courier for both, or one each.
    "own_objective.py": """\
latency=1,travel=10: 36 min of waiting, 23 min of driving
latency=10,travel=1: 26 min of waiting, 26 min of driving
""",
    # At each kitchen, meals arrive after 2 and 7 minutes one by one, and after 2 and 3 together.
    "own_policy.py": """\
nearest idle: 4 served, 18 min of waiting
lastleg: 4 served, 10 min of waiting
""",
    "server_client.py": """\
A1 is assigned to bike
After the pickup (Ring twice): picked_up
After the dropoff (Ring twice): delivered
""",
}


@pytest.mark.parametrize("name", PRINTS)
def test_an_example_prints_what_it_should_and_writes_what_it_names(tmp_path, name):
    ran = subprocess.run(
        [sys.executable, FOLDER / name], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert (ran.returncode, ran.stdout) == (0, PRINTS[name]), ran.stderr
    for path in re.findall(r"^Print (.*)", ran.stdout, re.MULTILINE):
        assert (tmp_path / path).is_file()


def test_every_example_is_listed_and_run():
    listed = re.findall(r"\]\((\w+\.py)\)", (FOLDER / "README.md").read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(PRINTS) == sorted(path.name for path in FOLDER.glob("*.py"))


@pytest.mark.parametrize("name", PRINTS)
def test_an_example_uses_only_public_names(name):
    text = ast.unparse(ast.parse((FOLDER / name).read_bytes()))  # without the comments
    assert "from lastleg" not in text
    assert set(re.findall(r"\blastleg\.(\w+)", text)) <= set(lastleg.__all__)
