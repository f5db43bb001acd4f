"""The arguments of the steps that go back to the projections once residues are placed."""

from __future__ import annotations

import argparse
from pathlib import Path

from spinloom.formats.results.spin_systems import read_placements, read_spin_systems
from spinloom.model.component import Component, Placed, placed_components
from spinloom.steps.step import Step


def add_placement_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--systems", type=Path, required=True, help="spin_systems.json")
    parser.add_argument("--placements", type=Path, required=True, help="placements.json")


def read_placed(step: Step, components: list[Component]) -> Placed:
    systems, placements = (
        read_spin_systems(step.args.systems),
        read_placements(step.args.placements),
    )
    return placed_components(components, systems, placements)
