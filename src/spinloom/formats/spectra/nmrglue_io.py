"""nmrglue's file modules, imported only when they are needed, and its description of axes."""

from __future__ import annotations

import sys
from dataclasses import replace
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from spinloom.model.nuclei import FREQUENCY_RATIOS
from spinloom.model.spectrum import Axis, Cube

_PACKAGE = "_spinloom_nmrglue"


def fileio(name: Literal["pipe", "sparky", "bruker", "varian"]) -> ModuleType:
    """`nmrglue.fileio.<name>`.

    `import nmrglue` loads scipy.signal and scipy.stats, which cost each step about 1 s and 60 MB.
    The file modules need NumPy alone, so they are imported under a private name, without the
    packages' own imports. A caller's `import nmrglue` is not affected.
    """
    installed = find_spec("nmrglue")
    if not installed or not installed.origin:
        import nmrglue

        return getattr(nmrglue, name)
    if _PACKAGE not in sys.modules:
        for part in ("", ".fileio", ".process"):
            spec = ModuleSpec(_PACKAGE + part, None, is_package=True)
            spec.submodule_search_locations = [str(Path(installed.origin).parent / part[1:])]
            sys.modules[spec.name] = module_from_spec(spec)
        # Bruker's module imports it for `rm_dig_filter`, which spinloom does not call.
        vars(sys.modules[f"{_PACKAGE}.process"])["proc_base"] = None
    return import_module(f"{_PACKAGE}.fileio.{name}")


def cube_scales(cube: Cube) -> list[Axis]:
    """Of a processed 3D spectrum: N, the third axis and HN, each with its frequency."""
    ratios = [FREQUENCY_RATIOS[cube.experiment.axes[name].atom[0]] for name in cube.axes]
    axes = [replace(cube.indirect(k), mhz=cube.direct.mhz * ratios[k]) for k in (0, 1)]
    return [*axes, cube.direct]


def universal_axes(scales: list[Axis]) -> dict[Any, Any]:
    """nmrglue's description of a real spectrum, from which it makes any format's header."""
    axes: dict[Any, Any] = fileio("pipe").fileiobase.create_blank_udic(len(scales))
    for k, axis in enumerate(scales):
        mhz = axis.mhz or 1.0
        axes[k] |= {
            "size": axis.size,
            "obs": mhz,
            "sw": -axis.step_ppm * axis.size * mhz,
            "car": axis.ppm[axis.size // 2] * mhz,
            "label": axis.label.encode("ascii", "replace")[:7].decode(),
            "complex": False,
            "time": False,
        }
    return axes
