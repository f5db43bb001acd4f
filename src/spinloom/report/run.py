"""Everything that a run has found, as the report sees it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from spinloom.formats.experiments.raw_sources import FOUND, raw_names
from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.results.backbone import (
    read_backbone_summary,
    read_gliding,
    read_known_outcome,
    read_linking,
)
from spinloom.formats.results.components import read_components, read_strips
from spinloom.formats.results.fold import read_fold_summary
from spinloom.formats.results.hsqc import (
    read_amide_peaks,
    read_amide_plane,
    read_assigned_profile,
    read_profile,
)
from spinloom.formats.results.logs import read_warnings
from spinloom.formats.results.noesy import read_noe_assignment, read_side_chain_peaks
from spinloom.formats.results.paramagnetic import read_paramagnetic
from spinloom.formats.results.raw import read_found
from spinloom.formats.results.restraints import read_contacts, read_elements, read_torsions
from spinloom.formats.results.spin_systems import read_placements, read_spin_systems
from spinloom.formats.settings.config import load_catalogue
from spinloom.formats.shifts.decisions import WrittenTable, read_written_table
from spinloom.formats.shifts.lists import read_shifts
from spinloom.model.amide_peak import AmidePeak, AmidePlane
from spinloom.model.backbone import BackboneSummary, GlidingCurve, Linking
from spinloom.model.component import Component
from spinloom.model.experiment import Catalogue
from spinloom.model.fold import Element, FoldSummary
from spinloom.model.known import KnownOutcome
from spinloom.model.noesy import NoeAssignment
from spinloom.model.paramagnetic import ParamagneticResult
from spinloom.model.plan import Plan, plan_steps
from spinloom.model.profile import AssignedProfile, Profile
from spinloom.model.sequence import ProteinSequence
from spinloom.model.settings import Settings
from spinloom.model.settings.inputs import RawEntry
from spinloom.model.shift_list import CLAIMED, CONFIDENT, AssignedShift, Contact
from spinloom.model.spectrum import Strips
from spinloom.model.spin_system import Placement, SpinSystem, shown_names
from spinloom.model.strip_list import PeakAssignment
from spinloom.model.torsions import TorsionPrediction
from spinloom.report.sources import paramagnetic_files, stage_files

CANDIDATE = 0.1
"""A residue whose best spin system is less likely is not doubtful, but simply not assigned."""

_READERS: dict[str, Callable[[Path], Any]] = {
    "peaks": read_amide_peaks,
    "plane": read_amide_plane,
    "profile": read_profile,
    "assigned_profile": read_assigned_profile,
    "components": read_components,
    "pairs": read_components,
    "strips": read_strips,
    "systems": read_spin_systems,
    "linking": read_linking,
    "placements": read_placements,
    "backbone": read_backbone_summary,
    "curves": read_gliding,
    "known": read_known_outcome,
    "shifts": read_shifts,
    "contacts": read_contacts,
    "side_chain_peaks": read_side_chain_peaks,
    "noes": read_noe_assignment,
    "torsions": read_torsions,
    "elements": read_elements,
    "fold": read_fold_summary,
}


@dataclass(frozen=True)
class Run:
    """A field is empty where its stage did not run."""

    settings: Settings
    catalogue: Catalogue
    plan: Plan
    sequence: ProteinSequence | None = None
    warnings: list[str] = field(default_factory=list)
    peaks: list[AmidePeak] = field(default_factory=list)
    plane: AmidePlane | None = None
    profile: Profile | None = None
    assigned_profile: AssignedProfile | None = None
    components: list[Component] = field(default_factory=list)
    pairs: list[Component] = field(default_factory=list)
    systems: list[SpinSystem] = field(default_factory=list)
    linking: Linking | None = None
    placements: list[Placement] = field(default_factory=list)
    backbone: BackboneSummary | None = None
    curves: list[GlidingCurve] = field(default_factory=list)
    shifts: list[AssignedShift] = field(default_factory=list)
    contacts: list[Contact] = field(default_factory=list)
    torsions: list[TorsionPrediction] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
    fold: FoldSummary | None = None
    paramagnetic: list[ParamagneticResult] = field(default_factory=list)
    strips: list[Strips] = field(default_factory=list)
    raw: list[RawEntry] = field(default_factory=list)
    known: KnownOutcome = field(default_factory=KnownOutcome)
    noes: NoeAssignment | None = None
    side_chain_peaks: list[PeakAssignment] = field(default_factory=list)
    written: WrittenTable = field(default_factory=WrittenTable)

    def label(self, residue: int) -> str:
        return f"{self.sequence.type_of(residue) if self.sequence else ''}{residue}"

    @cached_property
    def system_names(self) -> dict[str, str]:
        return shown_names(system.id for system in self.systems)

    def is_doubtful(self, residue: int) -> bool:
        """Whether a residue has candidates, but no confident one."""
        return self.probabilities.get(residue, 1.0) < CONFIDENT

    @cached_property
    def ranked_placements(self) -> list[Placement]:
        return sorted(self.placements, key=lambda placement: -placement.probability)

    @cached_property
    def probabilities(self) -> dict[int, float]:
        """Of each residue's likeliest spin system, where that is a candidate."""
        rising = reversed(self.ranked_placements)
        return {p.residue: p.probability for p in rising if p.probability >= CANDIDATE}

    @cached_property
    def doubtful(self) -> list[int]:
        return sorted(filter(self.is_doubtful, self.probabilities))

    @cached_property
    def residue_of(self) -> dict[str, int]:
        """Where each spin system is claimed to be."""
        return {p.system: p.residue for p in self.placements if p.probability >= CLAIMED}

    @cached_property
    def unplaced(self) -> list[SpinSystem]:
        """Those that should have found a place."""
        return [s for s in self.systems if s.id not in self.residue_of and s.existence >= CLAIMED]

    @cached_property
    def spurious(self) -> list[SpinSystem]:
        """Those with no place that are probably of side chains or of noise."""
        return [s for s in self.systems if s.id not in self.residue_of and s.existence < CLAIMED]

    @cached_property
    def claimed_noes(self) -> list[PeakAssignment]:
        """Without the diagonal peaks."""
        peaks = self.noes.peaks if self.noes else []
        return [peak for peak in peaks if peak.probability >= CLAIMED and peak.upper_limit]

    @cached_property
    def seen_from_neighbour(self) -> dict[int, float]:
        """The best probability among the shifts of each residue that has no spin system."""
        ranked = sorted(self.shifts, key=lambda shift: shift.probability)
        return {s.residue: s.probability for s in ranked if s.residue not in self.probabilities}


def load_run(results: Path, settings: Settings, dataset: Path, log_patterns: list[str]) -> Run:
    """Reads what the plan of these settings has put under `results`."""
    catalogue = load_catalogue(settings)
    plan = plan_steps(settings, catalogue)
    found = {
        key: _READERS[key](results / name) for key, name in stage_files(settings, plan).items()
    }
    if raw_names(settings, dataset):
        found["raw"] = read_found(results / FOUND)
    if settings.assignment.fixed and plan.runs("glide_sequence"):
        found["written"] = read_written_table(dataset / settings.assignment.fixed)
    logs = {path for pattern in log_patterns for path in (results / "logs").glob(pattern)}
    return Run(
        settings,
        catalogue,
        plan,
        configured_sequence(settings, dataset),
        warnings=read_warnings(sorted(logs)),
        paramagnetic=[read_paramagnetic(results / name) for name in paramagnetic_files(settings)],
        **found,
    )
