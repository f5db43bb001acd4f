"""The steps that ran, the settings, the versions and the papers to cite."""

from __future__ import annotations

import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

import yaml

from spinloom import __version__
from spinloom.model.plan import title_of
from spinloom.report.papers import papers_of
from spinloom.report.rendering import Section, render
from spinloom.report.run import Run

LIBRARIES = (
    "snakemake",
    "numpy",
    "scipy",
    "nmrglue",
    "pandas",
    "pynmrstar",
    "numba",
    "pydantic",
    "gemmi",
    "contourpy",
)


def methods_of(run: Run) -> dict[str, str]:
    """What made each result of this run."""
    runs, published = run.plan.runs, run.settings.decomposition.method == "shapes"
    shaped = any(shape.axis != "HN" for c in run.components for shape in c.shapes)
    rotated = any("+" in shape.axis for c in run.pairs for shape in c.shapes)
    correlated = run.linking and any(link.correlation is not None for link in run.linking.links)
    signals = pairs = "spinloom's matched search"
    signals += ", from which PRODECOMP's shapes are solved" * shaped
    pairs += ", and DIADECOMP's rotated shapes for what it missed" * rotated
    aliphatic = contacts = "spinloom's fit to the amides' traces"
    if published:
        signals, pairs = "the peaks of PRODECOMP's shapes", "DIADECOMP's rotated shapes"
        aliphatic = "the pairs, named by the usual shifts"
        contacts = "the pairs that lie at assigned amides"
    places = "spinloom's global search, started from the chains and belief propagation"
    if run.settings.assignment.method == "greedy":
        disordered = run.settings.disordered or (run.backbone and run.backbone.disordered)
        places = "TSAR's rules" if disordered else "SHABBA's gliding"
    links = "the correlations of shapes" if correlated else "spinloom's scores of matching shifts"
    steps = [
        ("nmr_profile", "Profile", "NMR-Profile"),
        ("decompose", "Backbone signals", signals),
        ("pair_diadecomp", "TOCSY and NOESY signals", pairs),
        ("link_shabba", "Chains", f"SHABBA's rule, on {links}"),
        ("glide_sequence", "Backbone assignment", places),
        (
            "assign_side_chains" if published else "revisit_projections",
            "Aliphatic shifts",
            aliphatic,
        ),
        ("listed_side_chains", "Side chains", "spinloom's model of expected peaks, after FLYA"),
        ("extract_noes", "Contacts", contacts),
        ("assign_noes", "NOE assignment", "spinloom's independent chains of cycles, after CANDID"),
        ("assign_pcs", "Paramagnetic assignment", "spinloom's search, after Echidna"),
    ]
    return {result: method for step, result, method in steps if runs(step)}


def section(run: Run) -> Section:
    by_reason: dict[str, list[str]] = {"": ["process_raw"] if run.raw else []}
    for step, reason in run.plan.reasons.items():
        by_reason.setdefault(reason, []).append(title_of(step))
    methods = methods_of(run)
    versions = [f"spinloom {__version__}", f"Python {platform.python_version()}"]
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):
            versions.append(f"{library} {version(library)}")
    given, every = (
        yaml.safe_dump(
            run.settings.model_dump(mode="json", exclude_defaults=short),
            sort_keys=False,
            default_flow_style=None,
            allow_unicode=True,
        )
        for short in (True, False)
    )
    body = render(
        "methods",
        by_reason=by_reason,
        methods=methods,
        papers=papers_of(run, " ".join(methods.values())),
        versions=versions,
        given=given,
        every=every,
    )
    return Section("methods", "Steps, settings and papers", body)
