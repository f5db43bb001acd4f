"""Writes every exchange file into one folder."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.disk.output import write_text
from spinloom.formats.exports import names, sparky
from spinloom.formats.exports.cyana import cyana_texts, xeasy_text
from spinloom.formats.exports.nef import nef_text
from spinloom.formats.exports.nmrstar import nmrstar_text
from spinloom.formats.exports.talos import talos_text
from spinloom.formats.syntax.text import read_text
from spinloom.model.project import LabelledSpectrum, Project


def write_exports(folder: Path, project: Project, calculated: list[LabelledSpectrum]) -> None:
    """`calculated` peaks go to Sparky only: in NEF they would pass for measurements."""
    texts = {
        names.NEF: nef_text(project),
        names.NMRSTAR: nmrstar_text(project),
        names.TALOS: talos_text(project),
        names.RESONANCES: sparky.resonances_text(project),
    }
    texts |= {names.CYANA[suffix]: text for suffix, text in cyana_texts(project).items()}
    for spectrum in [*project.spectra, *calculated]:
        texts[names.sparky_file(spectrum.name)] = sparky.peaks_text(spectrum)
        if spectrum.noesy_axes:
            texts[names.xeasy_file(spectrum.name)] = xeasy_text(spectrum)
    for name, text in texts.items():
        write_text(folder / name, text)


def write_coordinates(folder: Path, bundle: Path, project: Project) -> None:
    """The PDB file of a bundle, and the same as mmCIF."""
    from spinloom.formats.exports.mmcif import mmcif_text  # gemmi is slow to import

    write_text(folder / names.BUNDLE_CIF, mmcif_text(bundle, project))
    write_text(folder / names.BUNDLE_PDB, read_text(bundle))
