"""The pred.tab of TALOS, TALOS+ and TALOS-N."""

from __future__ import annotations

from pathlib import Path

from spinloom.formats.syntax.pipe_table import find_pipe_table
from spinloom.formats.syntax.table import Row, Table, read_table
from spinloom.formats.syntax.text import quoted, read_text
from spinloom.model.errors import InputError, warn
from spinloom.model.sequence import ONE_LETTER, ProteinSequence
from spinloom.model.torsions import GivenTorsion

_COLUMNS = ("RESID", "RESNAME", "PHI", "PSI", "DPHI", "DPSI", "S2", "CLASS")
_CONFIDENT = ("good", "strong", "generous")
_CLASSES = (*_CONFIDENT, "dyn", "warn", "bad", "new", "ambig", "none")
_NO_ANGLE = 9999.0
_USUAL_ERROR_DEG = 12.0


def read_talos(path: Path, sequence: ProteinSequence) -> list[GivenTorsion]:
    """Also reads a plain table with the same columns. Without CLASS, every row is confident."""
    table = find_pipe_table(path, read_text(path)) or read_table(path, _COLUMNS)
    if table.column("PHI") is None:
        cause = "has no PHI column, so it holds no torsion angles."
        raise InputError(cause, file=path, remedy="Give the pred.tab that TALOS writes.")
    given: dict[int, GivenTorsion] = {}
    for row in table.rows:
        residue = _residue(table, row, sequence)
        if residue in given:
            raise table.error(row, f"residue {residue} is listed twice.")
        given[residue] = _torsion(table, row, residue)
    if not given:
        raise InputError("has a header but no residues.", file=path)
    if not any(torsion.confident for torsion in given.values()):
        warn(f"{path.name} has no Good, Strong or Generous row, so it gives no restraint.")
    return list(given.values())


def _residue(table: Table, row: Row, sequence: ProteinSequence) -> int:
    residue, column = table.integer(row, table.require("RESID", "residue")), table.column("RESNAME")
    expected = sequence.type_of(residue)
    # TALOS writes c for cystine, and h or # for protonated histidine.
    name = expected if column is None else row.cells[column].upper().replace("#", "H")
    if not expected or ONE_LETTER.get(name, name) != expected:
        found = f"is {quoted(name)} here and {expected} in" if expected else "lies outside"
        remedy = "Number the table as the sequence is numbered, or set `first_residue`."
        raise table.error(row, f"residue {residue} {found} the sequence.", remedy)
    return residue


def _torsion(table: Table, row: Row, residue: int) -> GivenTorsion:
    column = table.column("CLASS")
    kind = _CONFIDENT[0] if column is None else row.cells[column].casefold()
    if kind not in _CLASSES:
        remedy = f"TALOS writes one of {', '.join(name.title() for name in _CLASSES)}."
        raise table.error(row, f"{quoted(kind)} is not a class of prediction.", remedy)
    order = table.optional_number(row, table.column("S2"))
    phi, psi = (table.optional_number(row, table.require(name)) for name in ("PHI", "PSI"))
    if phi is None or psi is None or _NO_ANGLE in (phi, psi) or kind not in _CONFIDENT:
        return GivenTorsion(residue, 0.0, 0.0, 0.0, 0.0, False, kind == "dyn", order or None)
    errors = [table.optional_number(row, table.column(name)) for name in ("DPHI", "DPSI")]
    phi_error, psi_error = (_USUAL_ERROR_DEG if error is None else error for error in errors)
    if max(abs(phi), abs(psi), phi_error, psi_error) > 360 or min(phi_error, psi_error) < 0:
        raise table.error(
            row, f"the angles of residue {residue} are not in degrees from -360 to 360."
        )
    phi, psi = (round((angle + 180) % 360 - 180, 3) for angle in (phi, psi))
    return GivenTorsion(residue, phi, psi, phi_error, psi_error, True, False, order or None)
