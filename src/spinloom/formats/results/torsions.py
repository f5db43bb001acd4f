"""Predicted torsions, as a table and in stored form, and the model that predicts them."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path

import numpy as np

from spinloom.formats.disk.bundle import FITTED_MODELS
from spinloom.formats.results.stored import read_archive, read_stored, write_archive, write_stored
from spinloom.formats.results.tables import write_table
from spinloom.model.torsions import TorsionModel, TorsionPrediction

_KIND, _VERSION = "torsions", 1
_MODEL_KIND, _MODEL_VERSION = "torsion model", 1
MODEL_FILE = FITTED_MODELS / "torsion_model.npz"


def write_torsion_table(path: Path, predictions: list[TorsionPrediction]) -> None:
    columns = [f.name for f in fields(TorsionPrediction) if f.name != "basin_weights"] + ["state"]
    write_table(path, columns, ([getattr(p, name) for name in columns] for p in predictions))


def write_torsions(path: Path, predictions: list[TorsionPrediction]) -> None:
    write_stored(path, _KIND, _VERSION, list[TorsionPrediction], predictions)


def read_torsions(path: Path) -> list[TorsionPrediction]:
    return read_stored(path, _KIND, _VERSION, list[TorsionPrediction])


def write_torsion_model(path: Path, model: TorsionModel, source: str) -> None:
    arrays = {f.name: getattr(model, f.name) for f in fields(model) if f.name != "layers"}
    arrays |= {f"layer_{k}": layer.astype(np.float16) for k, layer in enumerate(model.layers)}
    content = {"source": source, "layers": len(model.layers)}
    write_archive(path, _MODEL_KIND, _MODEL_VERSION, content, arrays)


def read_torsion_model(path: Path = MODEL_FILE) -> TorsionModel:
    content, arrays = read_archive(path, _MODEL_KIND, _MODEL_VERSION)
    layers = tuple(arrays.pop(f"layer_{k}").astype(np.float32) for k in range(content["layers"]))
    return TorsionModel(layers=layers, **arrays)
