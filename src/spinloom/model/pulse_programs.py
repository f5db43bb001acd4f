"""Tells by its name an experiment that has the axes of a plain one, and other peaks.

The names are those of Bruker's library and Varian's BioPack, and what people call their files.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

RELAXATION = "a relaxation or exchange experiment, whose spectra may be interleaved"

_KINDS = {
    # Detected on carbon, as in a CON, IPAP only decouples.
    "an IPAP experiment, with two interleaved spectra": ("IA", r"^(?!.*CON(?!\W?_?H)).*IP[-_]?AP"),
    "an experiment with several interleaved spectra": ("ID", r"INTERLEAVED|HET-?S(O|F)"),
    "a NOE experiment": ("NO RO", r"NOE|ROESY"),
    RELAXATION: (
        "T1 T2 TR CC CX",
        r"(QC|TROSY|15N|N15|(?<![A-Z])GN)[-_]?([TR][12](?!\d)|REX)|TRREX|(?<![A-Z])[TR][12][-_]?(RHO|HSQC)"
        r"|CPMG|CEST|CLEANEX|DIFFUSION",
    ),
    "an experiment that shows only one of the two residues": (
        "",
        r"INTRA|(?<![A-Z])(I|SEQ)-?(TR)?(HNC|CBCA)|HNC[ABCO]+I(ET|GP)",
    ),
    "an experiment on hydrogen bonds": ("HB", r"H-?BOND"),
    "an experiment that measures couplings": (
        "DQ EC JC LR ND RC SS ZQ",
        # In BioPack, J and two nuclei. Around one of Bruker's names they are someone's initials.
        r"^(?!.*GP).*(HN|QC|TROSY).*_J(H[AB]?|N|C[ABO]?){2}|QC(J|_?S3E?)\b|(?<![A-Z])RDC"
        r"|E[-.]?COSY|(?<!DE)COUPL(ED|ING)|ANTI[-_]?TROSY",
    ),
    "an experiment on methyl groups": ("", r"HMCM"),
    "an experiment that selects residue types": ("", r"MUSIC_"),
    "a TOCSY that is no C(CO)NH or H(CCO)NH": ("DI ML", r"^(?!.*CO\W?_?NH).*(TOCSY|DIPSI|MLEV)"),
}
"""For each kind, Bruker's two-letter codes (its Pulprog.info), and a pattern of other names."""

_BRUKER_CODES = re.compile(
    r"(?:H[SM]QC|TROSY|HN(?:C[ABO])+|(?<=C[AO])NH|(?<![A-Z])TR(?!HN|CB|CC|HC|HB|OSY))"
    r"((?:[A-Z][A-Z\d])*GP(?:[A-Z][A-Z\d]|19|2H)*)"
)
"""The codes follow the experiment, with gp among them. A prefix or suffix holds none."""


def other_kind(texts: Iterable[str]) -> str:
    """What the texts name, as in "it is a NOE experiment". Empty if it may be a plain one."""
    names = [text.upper() for text in texts]
    runs = [run for name in names for run in _BRUKER_CODES.findall(name)]
    found = {run[k : k + 2] for run in runs for k in range(0, len(run), 2)}
    for kind, (codes, pattern) in _KINDS.items():
        if found.intersection(codes.split()) or any(re.search(pattern, name) for name in names):
            return kind
    return ""
