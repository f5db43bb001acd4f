"""Bruker raw data: FIDs in `ser`, described by acqus, acqu2s, acqu3s and maybe a nuslist."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path

import numpy as np

from spinloom.formats.disk.files import file_size
from spinloom.formats.disk.output import write_bytes, write_text
from spinloom.formats.raw import nuslist, orders
from spinloom.formats.raw.orders import Order, Reader
from spinloom.formats.spectra.bruker import Parameters, referencing_of
from spinloom.formats.spectra.nmrglue_io import fileio
from spinloom.model.acquisition import Acquisition, TimeAxis
from spinloom.model.arrays import Bools, Complexes, Integers
from spinloom.model.errors import InputError
from spinloom.model.nuclei import nearest_element
from spinloom.model.settings.inputs import Quadrature

_QUADRATURES: dict[float, Quadrature] = {4: "states", 5: "states-tppi", 6: "echo-antiecho"}
_UNDEFINED, _NO_QUADRATURE, _STATES = 0, 1, 4  # values of FnMODE
_BY_POINTS, _SPARSE = 1, 2  # of FnTYPE
_BLOCK_BYTES = 1024  # each FID starts on a new block
_CHANNELS = range(2, 5)
_COPY_AGAIN = "Copy the whole experiment folder again, so that data and parameters agree."
_BLOCK_POINTS = _BLOCK_BYTES // 8  # a complex point is two integers of four bytes


def recognises(path: Path) -> bool:
    if path.is_dir():
        return (path / "ser").is_file() and (not _processed(path) or state_of(path) == "stale")
    return path.name == "ser" and path.is_file()


def state_of(folder: Path) -> str:
    """Of the protons' referencing under pdata, as `referencing_of` tells it."""
    return referencing_of(_pdata(folder) / "procs")


def files(path: Path) -> list[Path]:
    folder = path if path.is_dir() else path.parent
    pdata = _pdata(folder)
    names = ("ser", "acqus", "acqu2s", "acqu3s", "acqu2", "acqu3", *nuslist.NAMES)
    found = [*(folder / name for name in names), *(pdata / f"proc{k}s" for k in ("", 2, 3))]
    return [file for file in found if file.is_file()]


def open_ser(path: Path, joint_axes: int, quadrature_given: bool) -> Acquisition:
    path = files(path)[0]
    acqus = Parameters(path.with_name("acqus"))
    count = int(acqus.number("PARMODE", 1 + path.with_name("acqu3s").exists()))
    if count not in (1, 2):
        raise InputError(
            f"has PARMODE {count}, which is a {count + 1}D experiment.",
            file=acqus.path,
            remedy="Only 2D and 3D raw data are read. Give others as lists under `peak_lists`.",
        )
    # The inner axis comes first: with AQSEQ 1, that of acqu3s.
    inner_first = [2, 3][:count][:: -1 if acqus.number("AQSEQ", 0) else 1]
    indirect = [Parameters(path.with_name(f"acqu{k}s")) for k in inner_first]
    evolved = [own for own in indirect if not _is_series(own)] or indirect
    read, filled = _reader(path, acqus, math.prod(int(_positive(own, "TD")) for own in indirect))
    sparse, schedule = acqus.number("FnTYPE", 0) == _SPARSE, nuslist.schedule_in(path.parent)
    if sparse and evolved != indirect:
        cause = "is a non-uniformly sampled series of 2D spectra."
        raise InputError(cause, file=path, remedy="Give its first plane, processed.")
    if sparse and not schedule and filled[: orders.count_held(filled)].all():
        cause = "is missing, and FnTYPE 2 in acqus says that the sampling is non-uniform."
        raise InputError(cause, file=path.with_name("nuslist"), remedy=nuslist.REMEDY)
    sizes = [int(_positive(own, "NusTD" if sparse else "TD")) for own in indirect]
    grid = {
        f"NusTD in {own.path.name}": size // 2 if sparse else nuslist.ANY_SIZE
        for own, size in zip(indirect, sizes, strict=True)
    }
    uniform = partial(_uniform, acqus, indirect, evolved, sizes, joint_axes, filled)
    schedule = schedule if evolved == indirect else None
    return orders.acquisitions(
        path,
        nuslist.sampling_orders(path, filled, uniform, schedule, grid, joint_axes, sparse),
        filled,
        [
            _axis(own, acqus, size // 2 * sparse, _quadrature(own, quadrature_given))
            for own, size in zip(indirect, sizes, strict=True)
            if own in evolved
        ],
        program=acqus.text("PULPROG"),
        direct=_axis(acqus, acqus, int(acqus.number("TD")) // 2),
        read=read,
        filter_delay=_filter_delay(acqus),
        temperature_k=acqus.number("TE", 0),
        locked_carrier_ppm=acqus.number("O1", 0) / _positive(acqus, "BF1"),
    )


def _reader(path: Path, acqus: Parameters, planned: int) -> tuple[Reader, Bools]:
    """And which of the file's FIDs are filled."""
    values, size, kind = int(_positive(acqus, "TD")), file_size(path), acqus.number("DTYPA", 0)
    if kind not in (0, 2):
        cause = f"has DTYPA {kind:g}, and only 0 (integers) and 2 (doubles) are known."
        raise InputError(cause, file=acqus.path, remedy=_COPY_AGAIN)
    if acqus.number("AQ_mod", 1) not in (1, 3):
        cause = f"has AQ_mod {acqus.text('AQ_mod')}, so its FIDs are not complex."
        raise InputError(cause, file=acqus.path, remedy="Give the processed spectrum.")
    dtype = np.dtype((">" if acqus.number("BYTORDA", 0) else "<") + ("f8" if kind else "i4"))
    row = values * dtype.itemsize
    if size != planned * row:  # older spectrometers leave no gaps
        row += -row % _BLOCK_BYTES
    if size % row or not size:
        raise InputError(
            f"has {size:,} bytes, which is no whole number of FIDs: by TD {values} and DTYPA"
            f" {kind:g} in acqus, each takes {row:,}.",
            file=path,
            remedy=_COPY_AGAIN,
        )
    rows = partial(np.memmap, path, dtype, "r", shape=(size // row, row // dtype.itemsize))

    def read(numbers: Integers) -> Complexes:
        return np.asarray(fileio("bruker").complexify_data(rows()[numbers, : values // 2 * 2]))

    remedy = f"Check DTYPA and BYTORDA in acqus. {_COPY_AGAIN}"
    return orders.finite(path, read, remedy), orders.filled_rows(rows(), values)


def _uniform(
    acqus: Parameters,
    indirect: list[Parameters],
    evolved: list[Parameters],
    sizes: list[int],
    joint_axes: int,
    filled: Bools,
) -> list[Order]:
    """The orders of a whole grid. `sizes` are in FIDs."""
    *inner, outer = sizes
    # After `stop`, the ser keeps its planned size, and the outer TD counts what was recorded.
    planned, setup = (
        len(filled) // math.prod(inner),
        indirect[-1].path.with_name(indirect[-1].path.name[:-1]),
    )
    if not filled[-1] or (setup.exists() and Parameters(setup).number("TD", 0) == planned):
        outer = max(outer, planned)
    if (held := orders.count_held(filled)) > (expected := outer * math.prod(inner)):
        stated = " and ".join(f"TD {own.text('TD')} in {own.path.name}" for own in indirect)
        cause = f"has {held:,} FIDs, and there should be {expected:,} by {stated}."
        raise InputError(cause, file=acqus.path.with_name("ser"), remedy=_COPY_AGAIN)
    if len(evolved) == 1:
        numbers = np.arange(expected).reshape(outer, *inner)
        numbers = numbers[*(slice(None) if own in evolved else 0 for own in indirect[::-1])]
        order = orders.by_points([len(numbers) // 2**joint_axes], joint_axes)
        return [order._replace(fids=numbers[order.fids])]

    def nested(first: int, second: int) -> list[Order]:
        planes, points = (
            orders.by_planes(first, second),
            orders.by_points([first // 2, second // 2], 2),
        )
        if acqus.number("FnTYPE", 0) == _BY_POINTS:
            return [points, planes.noted("it is recorded plane by plane, against its FnTYPE")]
        return [planes, points.noted("it is recorded point by point, against its FnTYPE")]

    return nested(inner[0], outer) + [
        order.with_steps_exchanged()
        .with_fids_exchanged()
        .noted("its AQSEQ names the wrong inner axis")
        for order in nested(outer, inner[0])
    ]


def _axis(
    own: Parameters, acqus: Parameters, points: int, quadrature: Quadrature | None = None
) -> TimeAxis:
    mhz, protons = _positive(own, "SFO1"), _positive(acqus, "SFO1")
    element = nearest_element(mhz / protons)
    if own is acqus and (nucleus := acqus.text("NUC1")) not in ("1H", ""):
        cause = f"has NUC1 {nucleus}, and only experiments that detect 1H are read as raw data."
        raise InputError(cause, file=acqus.path, remedy="Give the processed spectrum.")
    # Older versions of TopSpin leave an outdated SW_h for an indirect axis.
    sweep = own.number("SW", 0) * mhz
    if sweep <= 0 or math.isclose(own.number("SW_h", 0), sweep, rel_tol=1e-3):
        sweep = _positive(own, "SW_h")
    procs = _processing(own)
    state = referencing_of(procs.path) if procs else "stale"
    carrier = (mhz / procs.number("SF") - 1) * 1e6 if procs and state != "stale" else None
    if element == "N":  # the channel has the frequency that was used, and acqu2s only a copy
        channels = (acqus.number(f"SFO{k}", 0) for k in _CHANNELS)
        mhz = next((f for f in channels if math.isclose(f, mhz, rel_tol=1e-3)), mhz)
    return TimeAxis(element, points, sweep, mhz, quadrature, carrier, state != "unreferenced")


def _mode(own: Parameters) -> float:
    """FnMODE. Before it existed, the mode was MC2 of the processing, which counts one lower."""
    mode = own.number("FnMODE", _UNDEFINED)
    if mode == _UNDEFINED and (procs := _processing(own)):
        return procs.number("MC2", -1) + 1
    return mode


def _is_series(own: Parameters) -> bool:
    return own.number("FnMODE", _UNDEFINED) == _NO_QUADRATURE


def _quadrature(own: Parameters, given: bool) -> Quadrature | None:
    quadrature = _QUADRATURES.get(_mode(own))
    if not (quadrature or given):
        raise InputError(
            f"has the unknown quadrature mode FnMODE {own.number('FnMODE', _UNDEFINED):g}. Known"
            " are 4 (States), 5 (States-TPPI) and 6 (echo-antiecho).",
            file=own.path,
            remedy="If the pulse program uses one of these, give it as `quadrature` under `raw`."
            " Otherwise give the processed spectrum.",
        )
    return quadrature


def _filter_delay(acqus: Parameters) -> float | None:
    if (delay := acqus.number("GRPDLY", 0)) > 0:
        return delay
    if acqus.number("DIGMOD", 1) == 0:  # an analogue filter
        return 0.0
    by_decimation = fileio("bruker").bruker_dsp_table.get(acqus.number("DSPFVS", 0), {})
    return dict[float, float](by_decimation).get(acqus.number("DECIM", 0))


def _positive(parameters: Parameters, name: str) -> float:
    if (value := parameters.number(name)) <= 0:
        cause = f"has an impossible {name} of {value:g}."
        raise InputError(cause, file=parameters.path, remedy=_COPY_AGAIN)
    return value


def _processed(folder: Path) -> list[Path]:
    return [file for name in ("2rr", "3rrr") for file in folder.glob(f"pdata/*/{name}")]


def _pdata(folder: Path) -> Path:
    """The processing with the lowest number, of those with a spectrum if there are any."""
    found = _processed(folder) or folder.glob("pdata/*/procs")
    numbers = [int(file.parent.name) for file in found if file.parent.name.isdecimal()]
    return folder / "pdata" / str(min(numbers, default=1))


def _processing(own: Parameters) -> Parameters | None:
    path = _pdata(own.path.parent) / own.path.name.replace("acqu", "proc")
    return Parameters(path) if path.is_file() else None


def write_bruker(folder: Path, raw: Acquisition) -> None:
    """Simulated FIDs, in States quadrature and unfiltered, with the first axis the fastest."""
    grid = [axis.points for axis in raw.indirect]
    numbers, sparse = raw.fids, len(raw.steps) < math.prod(grid)
    if sparse:
        lines = (" ".join(map(str, step)) + "\n" for step in raw.steps)
        write_text(folder / "nuslist", "".join(lines))
    else:
        (folder / "nuslist").unlink(missing_ok=True)
        numbers = numbers.reshape(-1, grid[0], numbers.shape[1] // 2, 2).swapaxes(1, 2)
    fids = np.pad(raw.read(numbers.ravel()), [(0, 0), (0, -raw.direct.points % _BLOCK_POINTS)])
    write_bytes(folder / "ser", np.stack([fids.real, fids.imag], axis=2).astype("<i4").tobytes())
    _write_parameters(
        folder / "acqus",
        raw.direct,
        PULPROG=f"<{raw.program}>",
        PARMODE=len(grid),
        FnTYPE=_SPARSE * sparse,
        TE=raw.temperature_k,
        DIGMOD=0,
    )
    for number, axis in enumerate(raw.indirect, 2):
        _write_parameters(folder / f"acqu{number}s", axis, FnMODE=_STATES, NusTD=2 * axis.points)


def _write_parameters(path: Path, axis: TimeAxis, **others: object) -> None:
    carrier = axis.carrier_ppm or 0.0
    zero = axis.mhz / (1 + carrier / 1e6)
    scale = {"BF1": zero, "SFO1": axis.mhz, "O1": carrier * zero, "SW_h": axis.sweep_hz}
    values = {"TD": 2 * axis.points} | scale | others
    write_text(path, "".join(f"##${key}= {value}\n" for key, value in values.items()))
