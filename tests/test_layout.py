"""The project's shape: which part may use which, what an import loads, and what it needs."""

import ast
import graphlib
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parent.parent
GROUND = {"errors", "files", "times", "progress", "unsettled"}
CORE = ["randomness", "engine", "stats", "queueing.closed.mva"]
# Each part may use the ground, and the parts that stand beside it here.
MAY_USE = {
    "errors": "",
    "files": "",
    "times": "",
    "progress": "",
    "unsettled": "",
    "verbs": "simulator queueing supply",
    "compiling": "",
    "randomness": "",
    "engine": "randomness",
    "stats": "randomness",
    "reading": "randomness",
    "network": "randomness",
    "record": "randomness network",
    "simulator": "randomness engine network record compiling",
    "queueing": "randomness network",
    "supply": "randomness stats network queueing compiling",
    "comparison": "randomness stats network record simulator queueing",
    "cases": "randomness engine stats network record simulator queueing",
    "logs": "randomness stats reading network record simulator",
    "drawing": "randomness stats network record simulator",
    "classroom": "stats network drawing",
    "game": "randomness engine network record simulator drawing",
    "homework": "",
    "cli": "reading homework drawing classroom",
    "__main__": "cli",
}
DISPLAY_HOOKS = {"_repr_svg_", "plot"}  # these alone may reach up to `drawing`
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "simlib").rglob("*.py")
}
TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in MODULES.items()}
del TREES["simlib"]  # the front door uses everything


def part(module):
    return module.split(".")[1]


def imports(node, in_hook=False):
    """The full name of everything that code imports when it runs, inside functions too."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        assert not getattr(node, "level", 0), "write imports in full"
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        names = [prefix + alias.name for alias in node.names]
        yield from (name for name in names if not (in_hook and name.startswith("simlib.drawing.")))
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        in_hook = in_hook or (isinstance(node, ast.FunctionDef) and node.name in DISPLAY_HOOKS)
        for child in ast.iter_child_nodes(node):
            yield from imports(child, in_hook)


def modules_used(tree):
    names = [name for name in imports(tree) if name.startswith("simlib.")]
    return {name if name in MODULES else name.rpartition(".")[0] for name in names} - {"simlib"}


def foreign_private_names(tree, own_trees):
    """The private names that a file imports or reads, but that its own folder does not define."""
    own = set()
    for node in (node for each in own_trees for node in ast.walk(each)):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            own.add(node.name)
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            own.add(getattr(node, "attr", getattr(node, "id", None)))
    used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    used |= {name.rpartition(".")[2] for name in imports(tree)}
    private = {name for name in used if name.startswith("_") and not name.endswith("_")}
    return private - own - {"_replace", "_asdict", "_fields"}  # a named tuple's are public


def test_the_checks_see_into_functions():
    sly = ast.parse("def f(x):\n    from simlib.drawing.charts import _a\n    return x._b")
    assert modules_used(sly) == {"simlib.drawing.charts"}
    assert foreign_private_names(sly, [sly]) == {"_a", "_b"}


def test_imports_run_one_way():
    upwards = [
        (module, used)
        for module, tree in TREES.items()
        for used in modules_used(tree)
        if part(used) not in {part(module), *GROUND, *MAY_USE[part(module)].split()}
    ]
    assert upwards == []


def test_no_files_import_each_other_in_a_circle():
    order = graphlib.TopologicalSorter({name: modules_used(tree) for name, tree in TREES.items()})
    assert set(order.static_order()) == set(TREES)


def test_the_core_can_be_read_alone():
    core = {name for name in TREES if name.startswith(tuple(f"simlib.{each}" for each in CORE))}
    outside = {used for name in core for used in modules_used(TREES[name])} - core
    assert {part(name) for name in outside} <= GROUND and "simlib.queueing.closed.mva" in core


@pytest.mark.slow
def test_no_folder_uses_the_private_names_of_another():
    folders = {name: MODULES[name].parent for name in TREES}
    found = {
        (name, private)
        for name, tree in TREES.items()
        for private in foreign_private_names(
            tree, [TREES[other] for other in TREES if folders[other] == folders[name]]
        )
    }
    assert found == set()


def test_only_drawing_knows_matplotlib_and_svg():
    plotting = {n for n in TREES if any(i.startswith("matplotlib") for i in imports(TREES[n]))}
    svg = {name for name in TREES if "<svg" in MODULES[name].read_text(encoding="utf-8")}
    assert {part(name) for name in plotting | svg} == {"drawing"}


def test_the_tests_folders_follow_the_librarys():
    folders = {
        path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/*/**/test_*.py")
    }
    strays = {folder.name for folder in folders if not (ROOT / "simlib" / folder).is_dir()}
    assert strays <= {"released", "claims"}  # these two are about the chapters


def test_theory_loads_nothing_heavy():
    script = (
        "import sys, simlib as sl; from simlib.cases import buzacott, fms, law\n"
        "sl.solve(law.factory()), sl.solve(fms.network())\n"
        "print({'matplotlib', 'ipywidgets', 'numba', 'joblib', 'scipy.stats'} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == "set()\n", result.stderr


def test_the_import_leaves_scipys_slowest_parts_for_later():
    script = "import sys, simlib; print({'scipy.special', 'scipy.sparse'} & set(sys.modules))"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == "set()\n", result.stderr


def test_the_conda_environment_lists_what_pip_installs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["lab"]
    listed = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    *by_conda, by_pip = listed
    anywhere = {each.partition(";")[0] for each in needed if "platform_machine ==" not in each}
    anywhere.remove("ipywidgets>=7.7.1")  # JupyterLab asks for a later one
    others = {f"python{project['requires-python']}", "pip", "-e ."}
    assert sorted(by_conda + by_pip["pip"]) == sorted(anywhere | others)
