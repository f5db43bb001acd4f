import pytest

from spinloom.model.pulse_programs import other_kind

PLAIN = """
hsqcetfpf3gpsi hsqcetf3gpsi2 hsqcfpf3gpphwg fhsqcf3gpph sfhmqcf3gpph b_hsqcetf3gpsi trosyetf3gpsi.2
trosyf3gpphsi19.2 b_trosyetf3gpsi.3 hsqcetfpf3gpsitc hncogp3d hncogpwg3d trhncoetgp3d trhncagp2h3d2
b_trhncocacbgp3d.2 b_hncacogp3d hncocacbgp2h3d trhncacbetgp2h3d cbcaconhgpwg3d trcbcaconhetgp3d
cbcanhgp3d trcbcanhgp3d hbhaconhgp3d hccconhgpwg3d2 trhccconhgp3d3 ccconhgp2h3d trccconhgp2h3d
c_hcacon_ia3d CON_IPAP gNhsqc gNfhsqc WGgNhsqc gNtrosy ghn_co ghn_ca_coA ghn_cacb gcbca_co_nh
gc_co_nh ghc_co_nh best_hncacbP best_trosy_hnco best_NhsqcP hsqc_gd_sl_seduce_600 hsqc_decoupled
hnco_jan hsqc_t25 (H)CC(CO)NH-TOCSY
"""
OTHERS = {
    "IPAP": "hsqcf3gpiaphwg.2 trosyf3gpiaphwg sfhmqcf3gpphiasi hsqcetf3gpiasi gNhsqc_IPAP",
    "interleaved": "hsqcf3gpiaphwg hsqcf3gpidphwg hetsfhmqcf3gpph",
    "couplings": """hncogprc3d1 hncogprcwg3d2 trhncogprc3d hncaecosgp3d hncadqzqgp3d hncajcgp3d
        hncacbgpjc3d hsqcetf3gpjcsi hsqcetf3gpss cbcaconhgpjc3d best_hnco_jnhP best_hncoca_jchP
        ghn_Jnco_2DS3 gNhsqcS3 gNhmqcJ""",
    "relaxation": """hsqct1etf3gpsi3d hsqct2etf3gpsi hsqctretf3gpsi3d trt1etf3gpsi3d trtretf3gpsi3d
        hsqcrexetf3gpsi3d trrexetf3gpsi3d fhsqccxf3gpph gNT1 N15_T1 CPMGgNhsqc""",
    "NOE": "hsqcnoef3gpsi trnoef3gpsi noesyhsqcf3gpsi3d hsqcetf3gpno gnoesyNhsqc",
    "one of the two": "seqtrcbcanhgp3d seqtrhncaetgp3d hncacbigp3d trhncaietgp3d best_ihncaP",
    "hydrogen bonds": "hncogphb3d trhncogphb2h3d best_trosy_hbonds",
    "methyl": "hmcmcbcanhgpwg3d hmcmcgcbcagpwg3d",
    "TOCSY": "dipsihsqcf3gpsi3d mlevhsqcetf3gp3d dipsitretf3gp3d hsqcdietf3gpsi gtocsyNhsqc",
}


@pytest.mark.parametrize("own", ["{}", "jc_{}", "rc{}", "IA_{}.nd", "{}.jch", "{}_ss", "{}_nus"])
def test_plain_programs_pass_with_a_laboratorys_initials(own):
    assert [name for name in PLAIN.split() if other_kind([own.format(name)])] == []


@pytest.mark.parametrize("own", ["{}", "ab_{}", "{}.ab"])
@pytest.mark.parametrize("word", OTHERS)
def test_programs_that_only_look_plain(word, own):
    names = [own.format(name) for name in OTHERS[word].split()]
    assert [name for name in names if word not in other_kind(["", name])] == []
