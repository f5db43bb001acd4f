"""From a sequence to a whole simulated data set."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from spinloom.model.coordinates import Coordinates
from spinloom.model.errors import InputError
from spinloom.model.experiment import Catalogue, Experiment, Site, experiments_named
from spinloom.model.plan import role_of
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings.simulation import SimulationSettings
from spinloom.model.shift_list import AssignedShift
from spinloom.model.simulated import Protein, SimulatedDataSet
from spinloom.simulation.all_atoms import with_all_atoms
from spinloom.simulation.backbone import build_backbone, draw_topology
from spinloom.simulation.cross_sections import pick_sections
from spinloom.simulation.paramagnetic import bind_metal
from spinloom.simulation.peak_lists import pick_list
from spinloom.simulation.sample import amide_distances, prepare_sample
from spinloom.simulation.schemes import Projections, scheme_of
from spinloom.simulation.spectrometer import Spectrometer
from spinloom.simulation.strips import pick_strips
from spinloom.statistics.drawing import draw_shifts

RESIDUE_POOL = "AAAACDDDEEEEFFGGGGHIIIKKKKLLLLLMNNPPQQRRRSSSTTTVVVVWYY"
"""Each letter about as often as in soluble proteins."""

RAW_HSQC = Experiment(root={"N": Site("N", 0)})


def draw_sequence(length: int, seed: int, first_residue: int = 1) -> ProteinSequence:
    letters = np.random.default_rng(seed).choice(list(RESIDUE_POOL), length)
    return ProteinSequence("".join(letters), first_residue)


def make_protein(
    sequence: ProteinSequence,
    seed: int = 1,
    *,
    shifts: list[AssignedShift] | None = None,
    coordinates: Coordinates | None = None,
    topology: str | None = None,
    disulfides: Iterable[tuple[int, int]] = (),
    disordered: bool = False,
    with_backbone: bool = False,
) -> Protein:
    """Draws the shifts and, if `with_backbone`, builds the coordinates that are not given.

    Both follow `topology`, which has H, E or C for each residue and is drawn if not given.
    """
    rng, bonds = np.random.default_rng([seed, 0]), tuple(disulfides)
    for residue in (residue for pair in bonds for residue in pair):
        if sequence.type_of(residue) != "C":
            raise InputError(f"residue {residue} of a disulfide is not a cysteine.")
    if topology is None:
        topology = "C" * len(sequence) if disordered else draw_topology(len(sequence), rng)
    if len(topology) != len(sequence) or set(topology) - set("HEC"):
        raise InputError(
            f"the secondary structure needs H, E or C for each of {len(sequence)} residues;"
            f' "{topology}" has {len(topology)} letters.'
        )
    if shifts is None:
        shifts = draw_shifts(sequence, rng, topology, disordered, bonds)
    if coordinates is not None:
        _check_numbering(coordinates, sequence)
    elif with_backbone:
        coordinates = build_backbone(sequence, topology, bonds, np.random.default_rng([seed, 1]))
    return Protein(sequence, shifts, coordinates, bonds, disordered)


def needs_backbone(settings: SimulationSettings, catalogue: Catalogue) -> bool:
    chosen = chosen_experiments([*settings.projections, *settings.spectra], catalogue.projections)
    chosen |= chosen_experiments(settings.peak_lists, catalogue.peak_lists)
    return bool(settings.metal) or any(role_of(e) == "noe" for e in chosen.values())


def simulate(
    protein: Protein,
    settings: SimulationSettings,
    catalogue: Catalogue,
    tables: Mapping[str, Projections] | None = None,
) -> SimulatedDataSet:
    """`tables` replace the scheme for the experiments that they name."""
    projected = chosen_experiments(settings.projections, catalogue.projections)
    listed = chosen_experiments(settings.peak_lists, catalogue.peak_lists)
    gridded = chosen_experiments(settings.spectra, catalogue.projections)
    sectioned = chosen_experiments(settings.cross_sections, catalogue.cross_sections)
    for name, experiment in gridded.items():
        if len(experiment.axes) != 2 or name in projected:
            raise InputError(f"{name} is no 3D experiment, or is recorded as projections too.")
    _check_request(protein, settings, projected | gridded, listed | sectioned)
    rng = np.random.default_rng([settings.seed, 2])
    stripped = {name: listed.pop(name) for name, e in list(listed.items()) if e.is_for_side_chains}
    if stripped:
        protein = with_all_atoms(protein, np.random.default_rng([settings.seed, 3]))
    sample = prepare_sample(protein, settings, rng)
    spectrometer = Spectrometer(sample, settings, rng)
    only_lists = (listed or stripped or sectioned or settings.metal) and not (projected or gridded)
    with_hsqc, raw = settings.hsqc and not only_lists, {}
    if settings.raw:
        recorded = {"HSQC": RAW_HSQC} | gridded if with_hsqc else gridded
        raw = {name: spectrometer.raw(name, experiment) for name, experiment in recorded.items()}
    hsqc = spectrometer.hsqc() if with_hsqc and not raw else None
    projections = [
        spectrometer.projections(name, e, (tables or {}).get(name) or scheme_of(e, settings))
        for name, e in projected.items()
    ]
    cubes = [spectrometer.cube(name, experiment) for name, experiment in gridded.items() if not raw]
    picked = {name: pick_list(sample, e, settings, rng) for name, e in listed.items()}
    picked |= pick_sections(sample, sectioned, catalogue, settings, rng)
    picked |= {name: pick_strips(protein, e, settings, rng) for name, e in stripped.items()}
    spins = spectrometer.seen.union(*(shown for _, shown in picked.values()))
    seen = {(spin.residue, spin.name) for spin in spins}
    distances = amide_distances(protein) if needs_backbone(settings, catalogue) else {}
    return SimulatedDataSet(
        protein,
        hsqc,
        projections,
        {name: peaks for name, (peaks, _) in picked.items()},
        [shift for shift in protein.shifts if (shift.residue, shift.atom) in seen],
        {pair: d for pair, d in distances.items() if all((i, "H") in seen for i in pair)},
        cubes,
        raw,
        bind_metal(protein, settings.metal, settings.field_mhz, rng) if settings.metal else None,
        # Without other experiments, such lists come with the assignment that they need.
        protein.shifts if stripped and not (listed or sectioned or projected or gridded) else [],
    )


def chosen_experiments(names: Iterable[str], known: dict[str, Experiment]) -> dict[str, Experiment]:
    """The experiments by the catalogue's spelling of their names."""
    chosen = {}
    for name in names:
        found = experiments_named(name, known)
        if len(found) != 1:
            raise InputError(
                f'"{name}" is not a known experiment.', remedy=f"Known are {', '.join(known)}."
            )
        chosen[found[0]] = known[found[0]]
    return chosen


def _check_request(
    protein: Protein,
    settings: SimulationSettings,
    projected: dict[str, Experiment],
    listed: dict[str, Experiment],
) -> None:
    axes = {"N"} | {axis for experiment in projected.values() for axis in experiment.axes}
    if unknown := sorted(settings.axes.keys() - axes):
        raise InputError(
            f'no experiment has the axis "{unknown[0]}".',
            remedy=f"The axes are {', '.join(sorted(axes))}.",
        )
    if settings.sampled < 1 and not settings.raw:
        raise InputError("only raw data can be sampled in part.", remedy="Add --raw.")
    if settings.metal and protein.coordinates is None:
        raise InputError("a metal needs coordinates, and the protein has none.")
    if not (projected or listed or settings.hsqc or settings.metal):
        raise InputError("nothing is to be recorded: no HSQC, projections, spectra or peak lists.")
    for name, experiment in (projected | listed).items():
        if role_of(experiment) == "noe" and protein.coordinates is None:
            raise InputError(f"{name} needs coordinates, and the protein has none.")


def _check_numbering(coordinates: Coordinates, sequence: ProteinSequence) -> None:
    """A few mutations are no obstacle, but another numbering would give false contacts."""
    shared = [r for number, r in coordinates.residues.items() if number in sequence.residues]
    alike = sum(residue.letter == sequence.type_of(residue.number) for residue in shared)
    if alike <= 0.8 * len(shared):
        raise InputError(
            f"agrees with the sequence in only {alike} of {len(sequence)} residues.",
            file=coordinates.source,
            remedy="Number both alike with --first-residue, or choose another chain with --chain.",
        )
