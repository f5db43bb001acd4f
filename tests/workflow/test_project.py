"""The project's own files agree with each other, and keep its conventions."""

import ast
import re
import runpy
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml

from spinloom.formats.settings.config import load_settings
from spinloom.model.settings import Settings

# A package may import those of later lines, and none of its own line.
LAYERS = [
    {"cli"},
    {"steps", "workflow", "survey"},
    {"report"},
    {"picking", "profile", "decomposition", "spin_systems", "assignment"}
    | {"processing", "side_chains", "noe", "structure", "paramagnetic", "simulation"},
    {"formats", "statistics"},
    {"molecule"},
    {"model"},
]


def imports(path):
    """The modules that a file imports anywhere, in order."""
    nodes = [n for n in ast.walk(ast.parse(path.read_text())) if hasattr(n, "lineno")]
    found = []
    for node in sorted(nodes, key=lambda node: node.lineno):
        if isinstance(node, ast.Import):
            found += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            found += [f"{node.module}.{alias.name}" for alias in node.names]
    return found


def libraries(path):
    roots = (name.partition(".")[0] for name in imports(path))
    return [root for root in roots if root not in sys.stdlib_module_names]


@pytest.fixture(scope="module")
def requirements(checkout):
    return tomllib.loads((checkout / "pyproject.toml").read_text())["project"]["dependencies"]


def test_imports_run_one_way(checkout):
    depth = {package: k for k, layer in enumerate(LAYERS) for package in layer}
    source = checkout / "src/spinloom"
    assert {path.parent.name for path in source.glob("[!_]*/__init__.py")} == set(depth)
    wrong = [
        f"{path.relative_to(source)} imports {name}"
        for package in depth
        for path in (source / package).rglob("*.py")
        for name in imports(path)
        if name.startswith("spinloom.")
        and (other := name.split(".")[1]) in depth
        and other != package
        and depth[other] <= depth[package]
    ]
    assert wrong == []


def test_scripts_need_no_snakemake_and_the_snakefile_no_command_line(checkout):
    for path in (checkout / "scripts").glob("*.py"):
        assert "snakemake" not in libraries(path), path
    for path in (checkout / "workflow").rglob("*"):
        assert not path.is_file() or "spinloom.cli" not in path.read_text(), path


def test_the_requirements_are_what_the_product_imports(checkout, requirements):
    files = [*(checkout / "src").rglob("*.py"), *(checkout / "scripts").glob("*.py")]
    # pydantic pins its own core.
    used = {root for path in files for root in libraries(path)} - {"spinloom", "pydantic_core"}
    providers = packages_distributions()
    needed = {providers[root][0].lower() for root in used}
    assert needed == {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}


def test_every_library_and_development_tool_is_pinned(checkout, requirements):
    project = tomllib.loads((checkout / "pyproject.toml").read_text())["project"]
    pinned = re.findall(r"^([\w-]+)==", (checkout / "constraints.txt").read_text().lower(), re.M)
    wanted = [*requirements, *project["optional-dependencies"]["dev"]]
    assert {re.match(r"[\w-]+", name.lower())[0] for name in wanted} <= set(pinned)


def test_the_conda_environment_agrees_with_pyproject(checkout, requirements):
    listed = yaml.safe_load((checkout / "envs/spinloom.yaml").read_text())["dependencies"]
    python = tomllib.loads((checkout / "pyproject.toml").read_text())["project"]["requires-python"]
    assert sorted(listed) == sorted([*requirements, f"python{python}", "pip"])


def test_the_example_config_has_every_default(checkout):
    path = checkout / "config/config.yaml"
    written = runpy.run_path(str(checkout / "tools/write_config.py"))["config_text"]()
    assert path.read_text() == written, "run `make config`"
    assert load_settings(path) == Settings()
    assert list(yaml.safe_load(written)) == list(Settings.model_fields)


@pytest.mark.parametrize("kind", ["projections", "lists"])
def test_the_workflow_lints_clean_and_each_step_states_its_needs(request, checkout, tmp_path, kind):
    copy = request.getfixturevalue(kind).copy(tmp_path / "copy")
    assert "good condition" in copy.snakemake("--lint").stdout
    jobs = copy.snakemake("--dry-run", "--forceall").stdout.split("\nrule ")[1:]
    steps = [job for job in jobs if "\n    log: " in job]
    assert len(steps) > 5
    for job in steps:
        assert re.search(r"resources: (?=.*mem_mb=\d)(?=.*runtime=\d)", job), job
    rules = "".join(path.read_text() for path in (checkout / "workflow/rules").glob("*.smk"))
    assert rules.count(" threads: ") == rules.count(" shell:")


def test_the_workflow_lints_clean_as_the_catalog_deploys_it(checkout, dataset_at, tmp_path):
    (tmp_path / "config").symlink_to(checkout / "config")
    done = dataset_at(tmp_path).snakemake("--lint", "--snakefile", "workflow/Snakefile")
    assert "good condition" in done.stdout
    assert "usage" in yaml.safe_load((checkout / ".snakemake-workflow-catalog.yml").read_text())
