"""Every atom of the twenty amino acids, with its IUPAC name, its bond and its ideal geometry.

Heavy atoms are rounded from Engh and Huber (1991). Protons lie evenly between the neighbours of
their atom, and methyls are staggered. Their bonds are distances between nuclei, as NOEs see them,
and were checked with their names against the NMR structure 2JUY of the PDB.

Rings are rigid. Proline's is puckered with CG exo, which also fits into helices. It turns as a
whole with phi, so it stays closed and its nitrogen is flat at a phi of -60 degrees. The angles at
its CA and at the C' before it are wide, or it would clash with a helical residue before it.
Histidine has both tautomers' protons.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from spinloom.model.sequence import AMINO_ACIDS

# A row places an atom by three earlier ones: the bond to the first in angstrom, then the angle and
# the torsion in degrees. A minus means the residue before, and ^ all residue types but those.
# The last column names the torsion if it can turn, and the figure is then its usual value.
_TABLE = """
^P         N               -C  -CA -O   1.329  116.4  180
P          N               -C  -CA -O   1.34   118.5  180
^          CA              N   -C  -CA  1.458  121.7  180           omega
^P         C               CA  N   -C   1.525  111.0  -70           phi
P          C               CA  N   -C   1.525  113.0  -60           phi
^          O               C   CA  N    1.231  120.6  180           psi
^P         H               N   -C  CA   1.01   119.2  180
^GP        CB              CA  C   N    1.53   110.3  122.6
^GP        HA              CA  C   N    1.09   108.5  -118.5
G          HA2,HA3         CA  C   N    1.09   109.4  -121,121
A          HB1,HB2,HB3     CB  CA  N    1.09   109.5  180,-60,60

EFHKMQRWY  CG              CB  CA  N    1.52   114    -60           chi1
DN         CG              CB  CA  N    1.52   113    -60           chi1
L          CG              CB  CA  N    1.53   116    -60           chi1
^ACGIPSTV  HB2,HB3         CB  CA  CG   1.09   108.8  121.5,-121.5

C          SG              CB  CA  N    1.81   114    -60           chi1
C          HB2,HB3         CB  CA  SG   1.09   108.8  121.5,-121.5
C          HG              SG  CB  CA   1.34   96     180           chi2

S          OG              CB  CA  N    1.42   111    60            chi1
S          HB2,HB3         CB  CA  OG   1.09   109.4  121,-121
S          HG              OG  CB  CA   0.96   109    180           chi2

T          OG1             CB  CA  N    1.43   109.5  60            chi1
T          CG2             CB  CA  OG1  1.52   111    -120
T          HB              CB  CA  OG1  1.09   109    120
T          HG1             OG1 CB  CA   0.96   109    180           chi2

V          CG1             CB  CA  N    1.52   110.5  180           chi1
V          CG2             CB  CA  CG1  1.52   110.5  123
V          HB              CB  CA  CG1  1.09   108.3  -118.5
V          HG11,HG12,HG13  CG1 CB  CA   1.09   109.5  180,-60,60

I          CG1             CB  CA  N    1.53   110.5  -60           chi1
I          CG2             CB  CA  CG1  1.53   110.5  -123
I          CD1             CG1 CB  CA   1.52   114    180           chi2
I          HB              CB  CA  CG1  1.09   108.3  118.5
I          HG12,HG13       CG1 CB  CD1  1.09   108.8  121.5,-121.5
I          HD11,HD12,HD13  CD1 CG1 CB   1.09   109.5  180,-60,60
ITV        HG21,HG22,HG23  CG2 CB  CA   1.09   109.5  180,-60,60

L          CD1             CG  CB  CA   1.52   111    180           chi2
L          CD2             CG  CB  CD1  1.52   111    122
L          HG              CG  CB  CD1  1.09   108.3  -119
L          HD11,HD12,HD13  CD1 CG  CB   1.09   109.5  180,-60,60
L          HD21,HD22,HD23  CD2 CG  CB   1.09   109.5  180,-60,60

P          CB              CA  C   N    1.53   110.3  114
P          CD              N   CA  C    1.47   111.5  120
P          CG              CB  CA  N    1.50   104    -25
P          HA              CA  C   N    1.09   110.5  -123
P          HB2,HB3         CB  CA  CG   1.09   111    119.5,-119.5
P          HG2,HG3         CG  CB  CD   1.09   111    119.5,-119.5
P          HD2,HD3         CD  CG  N    1.09   111    119.5,-119.5

M          SD              CG  CB  CA   1.81   113    180           chi2
M          CE              SD  CG  CB   1.79   101    180           chi3
M          HG2,HG3         CG  CB  SD   1.09   109    121.5,-121.5
M          HE1,HE2,HE3     CE  SD  CG   1.09   109.5  180,-60,60

D          OD1             CG  CB  CA   1.25   119    0             chi2
D          OD2             CG  CB  OD1  1.25   118    180
N          OD1             CG  CB  CA   1.23   121    0             chi2
N          ND2             CG  CB  OD1  1.33   116    180
N          HD21,HD22       ND2 CG  CB   1.01   120    0,180

EQ         CD              CG  CB  CA   1.52   113    180           chi2
KR         CD              CG  CB  CA   1.52   112    180           chi2
EKQR       HG2,HG3         CG  CB  CD   1.09   109    121.5,-121.5
E          OE1             CD  CG  CB   1.25   119    0             chi3
E          OE2             CD  CG  OE1  1.25   118    180
Q          OE1             CD  CG  CB   1.23   121    0             chi3
Q          NE2             CD  CG  OE1  1.33   116    180
Q          HE21,HE22       NE2 CD  CG   1.01   120    0,180

K          CE              CD  CG  CB   1.52   112    180           chi3
K          NZ              CE  CD  CG   1.49   112    180           chi4
K          HD2,HD3         CD  CG  CE   1.09   109.2  121,-121
K          HE2,HE3         CE  CD  NZ   1.09   109.2  121,-121
K          HZ1,HZ2,HZ3     NZ  CE  CD   1.01   109.5  180,-60,60

R          NE              CD  CG  CB   1.46   112    180           chi3
R          CZ              NE  CD  CG   1.33   125    180           chi4
R          NH1,NH2         CZ  NE  CD   1.33   120    0,180
R          HD2,HD3         CD  CG  NE   1.09   109.2  121,-121
R          HE              NE  CD  CZ   1.01   117.5  180
R          HH11,HH12       NH1 CZ  NE   1.01   120    0,180
R          HH21,HH22       NH2 CZ  NE   1.01   120    0,180

FY         CD1             CG  CB  CA   1.39   120.5  90            chi2
FY         CD2             CG  CB  CD1  1.39   120.5  180
FY         CE1             CD1 CG  CB   1.39   121    180
FY         CE2             CD2 CG  CB   1.39   121    180
FY         CZ              CE1 CD1 CG   1.39   120    0
FY         HD1             CD1 CG  CE1  1.08   119.5  180
FY         HD2             CD2 CG  CE2  1.08   119.5  180
FY         HE1             CE1 CD1 CZ   1.08   120    180
FY         HE2             CE2 CD2 CZ   1.08   120    180
F          HZ              CZ  CE1 CE2  1.08   120    180
Y          OH              CZ  CE1 CD1  1.38   120    180
Y          HH              OH  CZ  CE1  0.96   109    0             chi6

H          ND1             CG  CB  CA   1.38   123    90            chi2
H          CD2             CG  CB  ND1  1.36   131    180
H          CE1             ND1 CG  CB   1.32   109    180
H          NE2             CD2 CG  CB   1.37   107    180
H          HD1             ND1 CG  CE1  1.01   125.5  180
H          HD2             CD2 CG  NE2  1.08   126.5  180
H          HE1             CE1 ND1 NE2  1.08   125.5  180
H          HE2             NE2 CD2 CE1  1.01   125.5  180

W          CD1             CG  CB  CA   1.37   127    90            chi2
W          CD2             CG  CB  CD1  1.43   127    180
W          NE1             CD1 CG  CB   1.38   110    180
W          CE2             CD2 CG  CB   1.41   107    180
W          CE3             CD2 CG  CB   1.40   134    0
W          CZ2             CE2 CD2 CG   1.39   122    180
W          CZ3             CE3 CD2 CG   1.39   119    180
W          CH2             CZ2 CE2 CD2  1.37   118    0
W          HD1             CD1 CG  NE1  1.08   125    180
W          HE1             NE1 CD1 CE2  1.01   125.5  180
W          HE3             CE3 CD2 CZ3  1.08   120.5  180
W          HZ2             CZ2 CE2 CH2  1.08   121    180
W          HZ3             CZ3 CE3 CH2  1.08   119.5  180
W          HH2             CH2 CZ2 CZ3  1.08   119.5  180
"""
# The first residue has these in place of H, and its phi is that of H1.
_AMINO_END = """
^P         H1,H2,H3        N   CA  -C   1.01   109.5  0,120,-120
P          H2,H3           N   CA  CD   1.01   109.2  121,-121
"""
_CARBOXYL_END = """
^          OXT             C   CA  O    1.25   117    180
"""

RING_CLOSURES = {
    "F": [("CE2", "CZ")],
    "H": [("CE1", "NE2")],
    "P": [("CG", "CD")],
    "W": [("NE1", "CE2"), ("CZ3", "CH2")],
    "Y": [("CE2", "CZ")],
}
"""The bonds beyond that of each atom to its first parent."""


class Atom(NamedTuple):
    """A row of the table. `joint` names the torsion that turns this atom, or is empty."""

    name: str
    parents: tuple[str, str, str]
    length: float
    angle: float
    torsion: float
    joint: str

    @property
    def element(self) -> str:
        return self.name[0]

    @property
    def at_zero(self) -> float:
        """The torsion with its joint at zero. Psi is that of the next N, which is opposite O."""
        return self.torsion if self.joint in ("", "psi") else 0.0


@cache
def atoms_of(letter: str, first: bool = False, last: bool = False) -> tuple[Atom, ...]:
    """Of a residue type, parents first. The `first` and `last` of a chain have charged ends."""
    atoms = []
    lines = (_TABLE + _AMINO_END * first + _CARBOXYL_END * last).splitlines()
    for types, names, a, b, c, length, angle, torsions, *joint in map(
        str.split, filter(None, lines)
    ):
        if letter in set(AMINO_ACIDS) and (letter in types) != types.startswith("^"):
            atoms += [
                Atom(name, (a, b, c), float(length), float(angle), float(torsion), "".join(joint))
                for name, torsion in zip(names.split(","), torsions.split(","), strict=True)
            ]
    return tuple(atom for atom in atoms if not (first and atom.name == "H"))


@cache
def protons_on(letter: str, heavy: str) -> tuple[str, ...]:
    return tuple(a.name for a in atoms_of(letter) if a.element == "H" and a.parents[0] == heavy)


class CarbonGroup(NamedTuple):
    """A carbon by its IUPAC name, its distance from CA in bonds, and the protons on it."""

    carbon: str
    bonds_from_ca: int
    protons: int

    @property
    def proton_stem(self) -> str:
        """HB for CB, HG2 for CG2."""
        return "H" + self.carbon[1:]


def _aliphatic_groups(letter: str) -> tuple[CarbonGroup, ...]:
    bonds = [(atom.parents[0], atom.name) for atom in atoms_of(letter)]
    bonds += RING_CLOSURES.get(letter, [])
    groups = [CarbonGroup("CA", 0, len(protons_on(letter, "CA")))]
    for group in groups:  # which grows outwards
        for name in (outer for inner, outer in bonds if inner == group.carbon):
            if name[0] == "C" and sum(name in bond for bond in bonds) == 4:
                protons = len(protons_on(letter, name))
                groups.append(CarbonGroup(name, group.bonds_from_ca + 1, protons))
    return tuple(groups)


ALIPHATIC_GROUPS = {letter: _aliphatic_groups(letter) for letter in AMINO_ACIDS}
"""Saturated carbons joined to CA by carbon-carbon bonds, so without the methyl of Met."""


def proton_count(letter: str, atom: str) -> int:
    """How many protons HA or HB stands for in this type, and 0 for any other atom."""
    return next((g.protons for g in ALIPHATIC_GROUPS[letter] if g.proton_stem == atom), 0)
