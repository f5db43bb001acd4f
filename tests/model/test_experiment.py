import pytest

from spinloom.model.experiment import Experiment, find_experiment

LISTS = {
    "HSQC": "15N-HSQC, TROSY, hsqcetf3gpsi, b_trosyetf3gpsi, sfhmqcf3gpph",
    "HNCO": "3D BT-HNCO, b_trhncogp3d, ghn_co",
    "HNCACO": "HN(CA)CO, hncacogpwg3d",
    "HNCA": "CT-HNCA, HNCA-TROSY, trhncaetgp3d",
    "HNCACB": "CBCANH, TROSY-HNCACB, HNCA/CB, hncacbgp2h3d",
    "CBCACONH": "CBCA(CO)NH, cbcaconhgpwg3d",
    "HBHACONH": "HBHA(CO)NH, HBHA(CBCACO)NH",
    "CCONH": "C(CO)NH, (H)C(CO)NH, (H)CC(CO)NH, ccconhgp3d, hccconhgpwg3d3",
    "HCCONH": "H(CCO)NH, H(CC)(CO)NH, hccconhgpwg3d2",
    "CACON": "(H)CACON, c_hcacon_ia3d",
    "CACONCACON": "5D (H)CACON(CA)CON",
    "CONCACON": "(HCA)CONCACON",
    "HCBCACON-gamma": "4D \u03b3-selective-HCBCACON",
    "NCOCANCONNH": "(H)NCO(CAN)CONNH, 5D BT-(H)NCO(CAN)CONNH",
    "HNCOCANCONNH": "BT-HN(COCAN)CONNH",
    "HNN": "HN(CA)NNH, (H)N(CA)NNH, hNcaNNH, hncannhgpwg3d, trhncannhgp3d, ghnn",
    "HNCN": "HN(C)N, (H)N(COCA)NNH, hncocannhgp3d, ghncnA",
    "CON": "2D CON, c_con_iasq",
    "no one experiment": "HCACONCACON, HCCCONH, HAHBCACBNH, hncaigp3d, hncogphb3d",
}


@pytest.mark.parametrize("ours", LISTS)
def test_published_names(catalogue, ours):
    known = catalogue.peak_lists | catalogue.cross_sections
    for name in LISTS[ours].split(", "):
        assert find_experiment(name, known) is known.get(ours), name


def test_published_names_of_projections(catalogue):
    known = catalogue.projections
    assert find_experiment("4D HAHBCACBNH", known) is known["HBHACBCANH"]
    assert find_experiment("13C-HCC(CO)NH-TOCSY", known) is known["HCCCONH-TOCSY"]
    assert find_experiment("15N-HSQC-NOESY-15N-HSQC", known) is known["NH-NOESY-NH"]


def test_a_users_own_experiment_comes_before_a_published_name(catalogue):
    own = Experiment(root={"H": "H(i)", "N": "N(i)"})
    assert find_experiment("cbcanh", catalogue.peak_lists | {"CBCANH": own}) is own


def test_every_ordinary_experiment_serves_as_projections(catalogue):
    known = catalogue.projections
    backbone = {name for name, own in catalogue.peak_lists.items() if not own.is_for_side_chains}
    assert backbone - set(known) == {"HSQC", "CACON", "CON"}
    axes = {name: (*known[name].root, *known[name].free_axes) for name in known}
    assert (axes["HNCO"], axes["HNCACO"]) == (("N", "CO"), ("N", "CO"))
    assert (axes["HNCACB"], axes["HBHACONH"]) == (("N", "C"), ("N", "H"))
    assert find_experiment("CBCA(CO)NH", known) is known["CBCACONH"]
    assert find_experiment("5D APSY-CBCACONH", known) is known["APSY-CBCACONH"]
    assert find_experiment("HCCCONH", known) is known["HCCCONH-TOCSY"]
