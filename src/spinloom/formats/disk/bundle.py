"""Finds the workflow, the scripts and the catalogue, in a checkout or in an installed wheel."""

from __future__ import annotations

from pathlib import Path

FITTED_MODELS = Path(__file__).resolve().parents[2] / "statistics"


def bundle_root() -> Path:
    package = Path(__file__).resolve().parents[2]
    checkout = package.parents[1]
    in_checkout = package.parent.name == "src" and (checkout / "workflow" / "Snakefile").is_file()
    return checkout if in_checkout else package / "bundle"
