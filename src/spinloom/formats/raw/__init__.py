"""Raw data: a Bruker `ser`, a Varian folder or an NMRPipe FID, told apart by their content."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.raw import bruker, pipe, varian
from spinloom.model.acquisition import Acquisition


def is_raw(path: Path) -> bool:
    """A Bruker folder that also has a processed spectrum stands for it, unless SF is stale."""
    return any(kind.recognises(path) for kind in (varian, bruker, pipe))


def raw_files(path: Path) -> list[Path]:
    """The files that are read, as far as they exist. The FIDs are first."""
    if varian.recognises(path):
        return varian.files(path)
    if bruker.recognises(path):
        return bruker.files(path)
    return pipe.files(path) if pipe.recognises(path) else [path]


def open_raw(
    path: Path, joint_axes: int = 1, quadrature_given: bool = False, third: str = ""
) -> Acquisition:
    """Checks the parameters against the file. Of a pseudo-3D series this is the first plane.

    A projection increments `joint_axes` together. With `quadrature_given`, the config states
    what the header may lack. So it does with `third`, the element of a 3D experiment's third axis.
    """
    if varian.recognises(path):
        return varian.open_varian(path, joint_axes, third)
    if bruker.recognises(path):
        return bruker.open_ser(path, joint_axes, quadrature_given)
    return pipe.open_fid(path, joint_axes)
