"""Builds spin systems from components, peak lists, cross-sections and selective spectra."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.results.components import read_components
from spinloom.formats.results.hsqc import read_amide_peaks, read_amide_plane
from spinloom.formats.results.spin_systems import write_spin_system_table, write_spin_systems
from spinloom.spin_systems.amide_peaks import spin_systems_from_peaks
from spinloom.steps.spin_systems import gather_spin_systems
from spinloom.steps.step import Step, run_step, step_parser


def main(step: Step) -> None:
    components = read_components(step.args.components) if step.args.components else None
    pairs = read_components(step.args.pairs) if step.args.pairs else []
    if step.args.peaks:
        plane = read_amide_plane(step.args.plane) if step.args.plane else None
        sweep_ppm = plane.spectrum.indirect.sweep_ppm if plane else None
        systems = spin_systems_from_peaks(read_amide_peaks(step.args.peaks), sweep_ppm)
    else:
        hsqc = read_amide_peaks(step.args.hsqc) if step.args.hsqc else []
        systems = gather_spin_systems(step.settings, step.dataset, components, pairs, hsqc)
    write_spin_systems(step.args.output, systems)
    write_spin_system_table(step.args.table, systems)


if __name__ == "__main__":
    parser = step_parser(__doc__)
    parser.add_argument("--components", type=Path, help="components of the backbone projections")
    parser.add_argument("--pairs", type=Path, help="TOCSY pairs, which help to type residues")
    parser.add_argument("--peaks", type=Path, help="an HSQC's peaks.tsv, as the only source")
    parser.add_argument("--plane", type=Path, help="its plane.npz, since peaks may be folded")
    parser.add_argument("--hsqc", type=Path, help="a peaks.tsv, whose scale TROSY lists get")
    parser.add_argument("--output", type=Path, required=True, help="all readings, as JSON")
    parser.add_argument("--table", type=Path, required=True, help="the best readings, as a table")
    run_step(parser, main)
