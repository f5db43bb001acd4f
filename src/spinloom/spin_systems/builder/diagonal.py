"""Experiments whose third axis is nitrogen too, such as the HNN.

Their diagonal shows no further atom. It tells how that axis lies beside the amide's own N.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from spinloom.model.nuclei import NITROGEN
from spinloom.spin_systems.builder.peaks import PeakList3D, Role
from spinloom.statistics.registration import BIN_ERRORS, Offset, offset_either_way

DIAGONAL = Role("N", 0)

DIAGONAL_RESOLUTIONS = 1.2
"""A peak this near to the diagonal is that, or is moved by it."""


def diagonal_offset(peak_list: PeakList3D) -> Offset:
    """What lays the third axis on N. If no diagonal was picked, the neighbours' N must do."""
    own, third, rows = peak_list.ppm[:, 1:2], peak_list.ppm[:, 2:], np.arange(len(peak_list.ppm))
    width = BIN_ERRORS * NITROGEN.precision
    found = offset_either_way(third, own, width, (rows, rows))
    return found if found.evidence else offset_either_way(third, own, width)


def off_diagonal(peak_list: PeakList3D) -> PeakList3D:
    """With only the peaks of other residues. Both axes must be on one scale."""
    if DIAGONAL not in peak_list.roles:
        return peak_list
    apart = peak_list.ppm[:, 2] - peak_list.ppm[:, 1]
    if sweep := peak_list.sweep_ppm:
        apart -= sweep * np.round(apart / sweep)
    rows = np.flatnonzero(np.abs(apart) > DIAGONAL_RESOLUTIONS * NITROGEN.resolution)
    roles = {role: kind for role, kind in peak_list.roles.items() if role != DIAGONAL}
    return replace(peak_list.only(rows), roles=roles)
