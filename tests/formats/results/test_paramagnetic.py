from spinloom.formats.results.paramagnetic import write_paramagnetic
from spinloom.model import paramagnetic

ZERO = (0.0, 0.0, 0.0)
SUMMARY = paramagnetic.TensorSummary(
    name="dy", metal="Dy", verdict="reliable", explanation="", position=ZERO, tensor=(ZERO,) * 3,
    axial=40.0, rhombic=4.0, euler_deg=ZERO, errors=None, q_factor=None, nuclei=("H", "N", "C"),
    offset_ppm=ZERO, log_evidence=50.0, peaks=0, assigned=0, diagonal_pairs=0,
    curie_cutoff_angstrom=15.0, fitted_cutoff_angstrom=15.0, field_mhz=800.0, temperature_k=298.0,
    tau_r_ns=17.0, residue_offset=0, shares_position_with=(),
)  # fmt: skip


def predicted(residue, carbon):
    peak = (8.5, 120.5, carbon)
    return paramagnetic.ResiduePrediction(
        residue, "E", "L", 20.0, peak, peak, ZERO, ZERO, ZERO, 1.0, 1.0, 1.0, 1.0
    )


def test_sparky_lists_keep_a_negative_residue_number_out_of_the_label(tmp_path):
    residues = [predicted(-1, 175.0), predicted(3, 176.0), predicted(4, None)]
    write_paramagnetic(tmp_path, paramagnetic.ParamagneticResult(SUMMARY, [], residues, [], []))
    rows = [line.split() for line in (tmp_path / "predicted.list").read_text().splitlines()[2:]]
    assert rows == [
        ["?-?-?", "175.000", "120.500", "8.500", "L-2C-E-1N-H"],
        ["L2C-E3N-H", "176.000", "120.500", "8.500"],
    ]
