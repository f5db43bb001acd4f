"""The models that training/ fits and that ship with the package."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path

import numpy as np

from spinloom.formats.disk.bundle import FITTED_MODELS
from spinloom.formats.results.stored import Archive
from spinloom.model.fold import PackingModel
from spinloom.model.torsions import TorsionModel

MODEL_FILE = FITTED_MODELS / "torsion_model.npz"
PACKING_FILE = FITTED_MODELS / "packing_model.npz"

_TORSION_MODEL = Archive("torsion model", 1)
_PACKING_MODEL = Archive("packing model", 1)


def write_torsion_model(path: Path, model: TorsionModel, source: str) -> None:
    arrays = {f.name: getattr(model, f.name) for f in fields(model) if f.name != "layers"}
    arrays |= {f"layer_{k}": layer.astype(np.float16) for k, layer in enumerate(model.layers)}
    content = {"source": source, "layers": len(model.layers)}
    _TORSION_MODEL.write(path, content, arrays)


def read_torsion_model(path: Path = MODEL_FILE) -> TorsionModel:
    content, arrays = _TORSION_MODEL.read(path)
    layers = tuple(arrays.pop(f"layer_{k}").astype(np.float32) for k in range(content["layers"]))
    return TorsionModel(layers=layers, **arrays)


def write_packing_model(path: Path, model: PackingModel, source: str) -> None:
    _PACKING_MODEL.write(path, {"source": source}, {"coarse": model.coarse, "fine": model.fine})


def read_packing_model(path: Path = PACKING_FILE) -> PackingModel:
    return PackingModel(**_PACKING_MODEL.read(path)[1])
