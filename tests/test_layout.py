"""The layout of the code, as docs/architecture.md has it. Import-linter holds the direction of imports."""

import ast
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import lastleg
from lastleg import moved

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "lastleg"


def test_no_folder_has_more_than_18_modules():
    modules = {}
    for top in ("src", "kernel", "tests", "benchmarks", "examples"):
        for path in (ROOT / top).rglob("*"):
            if path.suffix in (".py", ".js", ".cpp", ".hpp") and path.stem != "__init__":
                modules.setdefault(path.parent, set()).add(path.stem)
    assert SOURCE / "model" in modules
    assert {folder: len(names) for folder, names in modules.items() if len(names) > 18} == {}


def test_api_defines_only_what_is_public():
    surface = (ROOT / "tests" / "surface.txt").read_text()
    defined = [
        node.name
        for path in (SOURCE / "api").glob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
    ]
    assert "plan" in defined
    assert [name for name in defined if not re.search(rf"^python (lastleg\.)?{name}\b", surface, re.M)] == []


@pytest.mark.parametrize("name", ["optimiser", "steering"])
def test_the_optimiser_is_tuned_only_by_named_parameters(name):
    nodes = ast.walk(ast.parse((SOURCE / "planning" / f"{name}.py").read_text()))
    numbers = {
        node.value for node in nodes if isinstance(node, ast.Constant) and type(node.value) in (int, float)
    }
    assert numbers <= {0, 1, 2}  # none, all, and a square or a half


def test_the_service_sees_the_dispatchers_arrays_only_as_read_only():
    users = [
        path.name for path in (SOURCE / "service").rglob("*.py") if "dispatcher.state" in path.read_text()
    ]
    assert users == []


def test_every_released_module_can_still_be_imported():
    for name in (ROOT / "tests" / "released_modules.txt").read_text().split():
        assert import_module(name).__name__ == name
    with pytest.raises(ModuleNotFoundError):
        import_module("lastleg.report.never_was")


def test_released_paths_lead_to_the_same_things():
    from lastleg.allocation.knapsack import best_set
    from lastleg.api import Plan, plan
    from lastleg.api.solving import plan as by_module
    from lastleg.crowd import knapsack
    from lastleg.report.page import page
    from lastleg.service.bodies import Order, rfc3339

    assert (Plan, plan, by_module, best_set) == (lastleg.Plan, lastleg.plan, lastleg.plan, knapsack.best_set)
    assert "<title>Mine" in page("Mine", ["style.css", "dom.js"], {})
    assert (Order(id=1, dropoff_node="a").id, rfc3339(0)) == ("1", "1970-01-01T00:00:00.000Z")


def test_renamed_things_keep_their_old_names():
    from lastleg.service.engine.admission import Admission
    from lastleg.service.store import Store, database
    from lastleg.service.vetting import Vetting

    assert (Store, Vetting) == (database.Store, Admission)
    for old, names in moved.NAMES.items():
        module = import_module(f"lastleg.{old}")
        assert {name: getattr(module, name).__name__ for name in names} == {
            name: path.rpartition(".")[2] for name, path in names.items()
        }
        assert not hasattr(module, "never_was")


def test_a_small_plan_loads_no_heavy_library_that_it_does_not_need(tmp_path):
    (tmp_path / "orders.csv").write_text("id,dropoff_lat,dropoff_lon\na,52.53,13.41\nb,52.51,13.42\n")
    words = ["plan", "orders.csv", "--couriers", "2", "--depot", "52.52,13.40", "--out", "out"]
    command = [sys.executable, "-X", "importtime", "-m", "lastleg", *words]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    loaded = set(re.findall(r"\| +([\w.]+)$", said, re.M))
    assert "polars" in loaded
    heavy = {"scipy", "fastapi", "openpyxl", "rich", "jinja2", "lastleg.dispatch", "lastleg.crowd"}
    assert loaded & heavy == set()


@pytest.mark.parametrize("page", ["docs/architecture.md", "CONTRIBUTING.md"])
def test_the_files_that_contributors_are_sent_to_exist(page):
    named = re.findall(r"`([\w/]+/[\w]+\.(?:py|pyi|toml|[ch]pp|md|txt)|[\w/]+/)`", (ROOT / page).read_text())
    homes = (ROOT, SOURCE, SOURCE / "reading", SOURCE / "service", ROOT / "kernel")
    assert named
    assert [name for name in named if not any((home / name).exists() for home in homes)] == []
