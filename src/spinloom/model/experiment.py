"""What an experiment shows. The catalogue is config/experiments.yaml."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from spinloom.model.section import ResidueTypes, Section

ALIPHATIC_CARBON, ALIPHATIC_PROTON = "Cali", "Hali"

ALIPHATIC_ATOMS = {ALIPHATIC_CARBON, ALIPHATIC_PROTON} | {
    element + position
    for element in "CH"
    for position in ("A", "B", "G", "G1", "G2", "D", "D1", "D2", "E")
}
"""The names by which the catalogue may call an aliphatic carbon, or the protons on it."""

_PROJECTED_AXES = {"Hab": "H", "Cab": "C"}
"""A table of projections has no column for the amide proton, so these names are free."""

_PATHWAY = re.compile(r"(H[AB]?|N|C[ABO]?){3,}")
# What papers and Bruker's pulse programs put around a name, without a change to its peaks:
# 3D BT-HNCO, HNCA-TROSY, b_trhncacbetgp3d. With gphb, it is an experiment on hydrogen bonds.
_PREFIX = re.compile(
    r"^([2-5]D|BEST|BT(?!R)|B(?=TR|HN|HS)|TROSY(?=.)|TR(?!O)|CT|SOFAST|1H|15N|13C)+"
)
_SUFFIX = re.compile(r"((?<=C[ABO]|NH)TROSY|(CT|ET|F3|FP|IA)*(GP(?!HB).*|[2-5]D|CT))$")


class Site(NamedTuple):
    """An atom, and its residue relative to the root nitrogen's. None is any residue nearby."""

    atom: str
    offset: int | None

    def __str__(self) -> str:
        where = "j" if self.offset is None else f"i{self.offset:+d}" if self.offset else "i"
        return f"{self.atom}({where})"


def _site(text: Any) -> Site:
    if isinstance(text, Site):
        return text
    match = re.fullmatch(r"([A-Za-z0-9]+)\((j|i([+-]\d+)?)\)", str(text).replace(" ", ""))
    if not match:
        raise ValueError(f'"{text}" is not an atom such as CA(i-1), N(i) or H(j)')
    return Site(match[1], None if match[2] == "j" else int(match[3] or 0))


SiteText = Annotated[Site, BeforeValidator(_site), PlainSerializer(str, return_type=str)]


class ExpectedPeak(Section):
    """One kind of peak. Its sign turns where residue i + `inverted_at` is in `inverted_by`.

    With `bonds`, only atoms show whose C or N lies within so many bonds of the root's.
    """

    atoms: dict[str, SiteText]
    sign: Literal[1, -1] = 1
    strength: float = Field(1.0, gt=0)
    inverted_by: ResidueTypes = ""
    inverted_at: int = -1
    bonds: int | None = Field(None, ge=1)


class Experiment(Section):
    """`root` holds the axes that all peaks of a spin system share, `peaks` the others."""

    root: dict[str, SiteText]
    peaks: list[ExpectedPeak] = []
    other_names: list[str] = []

    @property
    def sites(self) -> set[Site]:
        return {*self.root.values(), *(site for peak in self.peaks for site in peak.atoms.values())}

    @property
    def axes(self) -> dict[str, Site]:
        """One site for each axis, which tells the kind of nucleus on it. The root's come first."""
        return self.root | (self.peaks[0].atoms if self.peaks else {})

    @property
    def free_axes(self) -> tuple[str, ...]:
        return tuple(self.peaks[0].atoms) if self.peaks else ()

    @property
    def is_con(self) -> bool:
        """Whether it has one peak for each peptide bond: C' and N."""
        return not self.peaks and self.sites == {Site("C", -1), Site("N", 0)}

    @property
    def has_two_nitrogens(self) -> bool:
        return [site.atom for site in self.axes.values()].count("N") == 2

    @property
    def edited_by(self) -> str:
        """The heavy atom of a 3D NOESY, whose peaks are a bound proton and any proton near it."""
        near = any(site.offset is None and site.atom[0] == "H" for site in self.sites)
        return self.strip_elements[1:2] if near else ""

    @property
    def strip_axes(self) -> tuple[str, ...]:
        """The bound proton, its C or N and any third axis. Empty for other kinds of experiment."""
        root = sorted(self.root, key=lambda axis: self.root[axis].atom[0] != "H")
        sites = [self.root[axis] for axis in root]
        bound = (
            len(sites) == 2 and sites[0].atom == "H" + sites[1].atom[1:] and sites[1].atom != "C"
        )
        simple = bound and not any(site.offset for site in sites) and len(self.free_axes) < 2
        return (*root, *self.free_axes) if simple else ()

    @property
    def strip_elements(self) -> str:
        """Of those axes, such as HNH."""
        return "".join(self.axes[axis].atom[0] for axis in self.strip_axes)

    @property
    def is_on_amides(self) -> bool:
        return Site("H", 0) in self.root.values()

    @property
    def is_for_side_chains(self) -> bool:
        """Whether it is a NOESY, or has other roots than amides. It then gives no spin systems."""
        return bool(self.edited_by or (self.strip_axes and not self.is_on_amides))

    def as_projections(self) -> Experiment | None:
        """The same with H(i) as the direct axis. None unless it has the amide and a third shift."""
        amide = {Site("H", 0), Site("N", 0)}
        if not amide <= set(self.root.values()) or self.sites == amide:
            return None

        def projected(atoms: dict[str, Site]) -> dict[str, Site]:
            return {_PROJECTED_AXES.get(axis, axis): site for axis, site in atoms.items()}

        root = {axis: site for axis, site in self.root.items() if site not in amide}
        return Experiment(
            root={"N": Site("N", 0)} | projected(root),
            peaks=[peak.model_copy(update={"atoms": projected(peak.atoms)}) for peak in self.peaks],
            other_names=self.other_names,
        )

    @model_validator(mode="after")
    def _same_axes(self) -> Experiment:
        if any(set(peak.atoms) != set(self.free_axes) for peak in self.peaks):
            raise ValueError("every peak must name an atom for the same axes")
        return self


class Catalogue(Section):
    """Experiments by name. A basis list is a peak list that has only a root."""

    projections: dict[str, Experiment] = {}
    peak_lists: dict[str, Experiment] = {}
    cross_sections: dict[str, Experiment] = {}

    def extended(self, other: Catalogue) -> Catalogue:
        """With the experiments of `other`, whose peak lists also serve as projections."""
        listed = {name: found.as_projections() for name, found in other.peak_lists.items()}
        projected = {name: found for name, found in listed.items() if found}
        return Catalogue(
            projections=self.projections | projected | other.projections,
            peak_lists=self.peak_lists | other.peak_lists,
            cross_sections=self.cross_sections | other.cross_sections,
        )


def group_of(atom: str) -> str:
    """The carbon of an aliphatic atom's C-H group. Empty for Cali and Hali, which are any."""
    return "" if atom in (ALIPHATIC_CARBON, ALIPHATIC_PROTON) else "C" + atom[1:]


def group_axes(experiment: Experiment) -> dict[str, str]:
    """The axes of C and of H, if each peak is a C-H group's: its carbon, its proton or both."""
    for sites in (peak.atoms.values() for peak in experiment.peaks):
        aliphatic = all(atom in ALIPHATIC_ATOMS and offset is not None for atom, offset in sites)
        if not aliphatic or len({(group_of(atom), offset) for atom, offset in sites}) > 1:
            return {}
    kinds = {(site.atom[0], axis) for p in experiment.peaks for axis, site in p.atoms.items()}
    axes = dict(sorted(kinds))
    return axes if len(axes) == len(kinds) == len(experiment.free_axes) else {}


def has_link(sites: Iterable[Site]) -> bool:
    """Whether some atom is seen from two residues."""
    alpha = {ALIPHATIC_CARBON: "CA", ALIPHATIC_PROTON: "HA"}
    seen = {(alpha.get(atom, atom), offset) for atom, offset in sites}
    return len({atom for atom, _ in seen}) < len(seen)


def find_experiment(name: str, experiments: dict[str, Experiment]) -> Experiment | None:
    """The one experiment that goes by this name."""
    found = experiments_named(name, experiments)
    return experiments[found[0]] if len(found) == 1 else None


def experiments_named(name: str, experiments: dict[str, Experiment]) -> list[str]:
    """The catalogue's names for a name in any letter case, with or without dashes.

    Brackets count where they tell experiments apart: (H)CC(CO)NH is not H(CC)(CO)NH, and
    HCCCONH may be either.
    """
    for wanted in dict.fromkeys([_bracketed(name), _undecorated(name)]):
        for spell in (_bracketed, _plain):
            own = [known for known in experiments if spell(known) == spell(wanted)]
            other = [
                k for k, e in experiments.items() if spell(wanted) in map(spell, e.other_names)
            ]
            if own or other:
                return own[:1] or other
    return []


def remedy_for_unknown(name: str, known: list[str]) -> str:
    """Suggests no other name for a pathway: HBHANH is no misspelt HBHACONH."""
    close = [] if is_pathway(name) else difflib.get_close_matches(name.upper(), known, n=1)
    guess = f"Did you mean {close[0]}? " if close else ""
    return f"{guess}Known are {', '.join(known)}; define others under `experiments`."


def is_pathway(word: str) -> bool:
    """Whether a word is a row of nuclei, as the names of experiments are: HN(CA)NNH."""
    letters = _plain(_undecorated(word))
    telling = len(letters) > 4 or "HN" in letters or "NH" in letters  # and not just "conc"
    return telling and bool(_PATHWAY.fullmatch(letters))


def _undecorated(name: str) -> str:
    return _PREFIX.sub("", _SUFFIX.sub("", _bracketed(name)))


@lru_cache(maxsize=1024)
def _bracketed(name: str) -> str:
    return re.sub(r"[\s_/,\u2010-\u2015\[\]-]", "", name).upper()


@lru_cache(maxsize=1024)
def _plain(name: str) -> str:
    return re.sub(r"[()]", "", _bracketed(name))
