"""The one definition of a data set's config.yaml."""

from __future__ import annotations

from pydantic import Field

from spinloom.model.experiment import Catalogue
from spinloom.model.section import Section
from spinloom.model.settings.fold import FoldSettings
from spinloom.model.settings.inputs import (
    KnownSettings,
    PeakListEntry,
    ProjectionEntry,
    RawEntry,
    SelectiveEntry,
    SpectrumEntry,
)
from spinloom.model.settings.paramagnetic import ParamagneticEntries
from spinloom.model.settings.stages import (
    AssignmentSettings,
    DecompositionSettings,
    ListSettings,
    PickingSettings,
    ProfileSettings,
    ReportSettings,
)

MeasuredEntry = ProjectionEntry | SpectrumEntry


class Settings(Section):
    """Paths are relative to the data set."""

    sequence: str | None = Field(
        None, description="sequence file; without it the run ends at peaks and spin systems"
    )
    first_residue: int = Field(1, description="number of the first residue; may be 0 or negative")
    disordered: bool | None = Field(
        None, description="true: random coil throughout; false: folded; else found from the data"
    )
    disulfides: list[tuple[int, int]] = Field([], description="pairs of residues: [[8, 38]]")
    hsqc: str | None = Field(
        None, description="HSQC spectrum; of a pseudo-3D series the first plane is used"
    )
    seed: int = Field(1, ge=0, description="the same input and seed give the same bytes")
    projections: list[ProjectionEntry] = Field([], description="sets of projection spectra")
    spectra: list[SpectrumEntry] = Field([], description="3D spectra")
    raw: list[RawEntry] = Field([], description="overrules what is found in raw data")
    peak_lists: list[PeakListEntry] = Field([], description="peak lists and cross-sections")
    selective: list[SelectiveEntry] = Field([], description="residue-selective CON and NCO data")
    known: KnownSettings = Field(KnownSettings(), description="what is known beforehand")
    paramagnetic: ParamagneticEntries = Field([], description="paramagnetic spectra")
    experiments: Catalogue = Field(
        Catalogue(), description="your own experiments, in the form of experiments.yaml"
    )
    picking: PickingSettings = Field(PickingSettings(), description="peak picking")
    profile: ProfileSettings = Field(ProfileSettings(), description="NMR-Profile")
    decomposition: DecompositionSettings = Field(
        DecompositionSettings(), description="decomposition of projections and 3D spectra"
    )
    lists: ListSettings = Field(ListSettings(), description="spin systems from peak lists")
    assignment: AssignmentSettings = Field(AssignmentSettings(), description="linking and gliding")
    fold: FoldSettings = Field(FoldSettings(), description="torsions, restraints and the fold")
    report: ReportSettings = Field(ReportSettings(), description="report and exports")

    @property
    def measured(self) -> list[MeasuredEntry]:
        """The experiments that are decomposed."""
        return [*self.projections, *self.spectra]

    @property
    def needs_links(self) -> bool:
        """With known shifts, residues can be assigned from their own peaks alone."""
        return not self.known.shifts or self.assignment.method == "greedy"
