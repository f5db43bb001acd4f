# The experiments that spinloom knows. Add your own under `experiments:` in a data set's
# config.yaml, in the same form.
#
# other_names  its names in papers and pulse programs. Case and dashes do not count, and brackets
#              only where they tell two experiments apart.
# root         the axes that all peaks of one spin system share, and the atom on each
# peaks        one entry for each kind of peak:
#   atoms        the atom on each other axis. i is the residue of the root's nitrogen, and j any
#                residue close in space. Cali and Hali are any aliphatic carbon and its proton.
#   bonds        in lists for side chains, the most bonds from the root's C or N to the atom's
#   sign         1 or -1
#   strength     the usual height, relative to the other peaks
#   inverted_by  residue types that turn the sign, when at residue i + inverted_at (default -1)

# The direct axis of a projection is always H(i). A data set may leave out the CO axis.
# Every 3D experiment under `peak_lists` serves as projections too, with its axis Hab called H.
projections:
  HBHACBCACONH:
    other_names: [HAHBCACBCONH]
    root: {N: N(i), CO: C(i-1)}
    peaks:
      - {atoms: {C: CA(i-1), H: HA(i-1)}}
      - {atoms: {C: CB(i-1), H: HB(i-1)}, strength: 0.8}
  HBHACBCANH:
    other_names: [HAHBCACBNH]
    root: {N: N(i), CO: C(i-1)}
    peaks:
      - {atoms: {C: CA(i), H: HA(i)}, inverted_by: G, inverted_at: 0}
      - {atoms: {C: CB(i), H: HB(i)}, sign: -1, strength: 0.8}
      - {atoms: {C: CA(i-1), H: HA(i-1)}, strength: 0.33, inverted_by: G}
      - {atoms: {C: CB(i-1), H: HB(i-1)}, sign: -1, strength: 0.27}
  HCCCONH-TOCSY:
    other_names: [HCC(CO)NH, HCCCONH, HC(CO)NH, HC(CO)NH-TOCSY, TOCSY]
    root: {N: N(i), CO: C(i-1)}
    peaks:
      - {atoms: {C: Cali(i-1), H: Hali(i-1)}}
  NH-NOESY-NH:
    other_names: [15N-HSQC-NOESY-15N-HSQC, HSQC-NOESY-HSQC, NOESY]
    root: {N: N(i)}
    peaks:
      - {atoms: {Nnoe: N(i), Hnoe: H(i)}}
      - {atoms: {Nnoe: N(j), Hnoe: H(j)}, strength: 0.05}
  APSY-HNCOCA:
    other_names: [HNCOCA]
    root: {N: N(i), CO: C(i-1)}
    peaks:
      - {atoms: {CA: CA(i-1)}}
  APSY-HACACONH:
    other_names: [HACA(CO)NH]
    root: {N: N(i), CO: C(i-1)}
    peaks:
      - {atoms: {CA: CA(i-1), HA: HA(i-1)}}
  APSY-HACANH:
    other_names: [HACANH]
    root: {N: N(i)}
    peaks:
      - {atoms: {CA: CA(i), HA: HA(i)}}
      - {atoms: {CA: CA(i-1), HA: HA(i-1)}, strength: 0.35}
  APSY-CBCACONH:
    other_names: [CBCACONH]
    root: {N: N(i), CO: C(i-1), CA: CA(i-1)}
    peaks:
      - {atoms: {C: CA(i-1)}}
      - {atoms: {C: CB(i-1)}}

# An experiment with only a root can serve as the basis of cross-sections.
peak_lists:
  HSQC:
    other_names: [HMQC, TROSY, HSQC/HMQC, NHSQC, gNhsqc, fhsqc, sfhmqc]
    root: {H: H(i), N: N(i)}
  HNCO:
    root: {H: H(i), CO: C(i-1), N: N(i)}
    other_names: [ghn_co]
  CACON:
    other_names: [(H)CACON, c_hcacon]
    root: {CA: CA(i-1), CO: C(i-1), N: N(i)}
  CON:
    other_names: [(H)CON, (HACA)CON, c_con_iasq, c_con_mqia]
    root: {CO: C(i-1), N: N(i)}
  HNCACO:
    other_names: [ghn_ca_co]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {CO: C(i)}}
      - {atoms: {CO: C(i-1)}, strength: 0.3}
  HNCA:
    other_names: [ghn_ca]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {C: CA(i)}}
      - {atoms: {C: CA(i-1)}, strength: 0.35}
  HNCOCA:
    other_names: [ghn_co_ca]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {C: CA(i-1)}}
  HNCACB:
    other_names: [CBCANH, CACBNH, HNCBCA, ghn_cacb]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {C: CA(i)}}
      - {atoms: {C: CB(i)}, sign: -1}
      - {atoms: {C: CA(i-1)}, strength: 0.35}
      - {atoms: {C: CB(i-1)}, sign: -1, strength: 0.35}
  CBCACONH:
    other_names: [CACB(CO)NH, (HBHA)CBCA(CO)NH, gcbca_co_nh]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {C: CA(i-1)}}
      - {atoms: {C: CB(i-1)}}
  HNCOCACB:
    other_names: [HN(CO)CBCA]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {C: CA(i-1)}}
      - {atoms: {C: CB(i-1)}, sign: -1}
  # Nitrogen to nitrogen by way of CA (Weisemann 1993, Panchal 2001). Meanwhile the coupling to CB
  # turns the sign, so a peak that has passed through the CA of a glycine has the other one.
  HNN:
    other_names: [(H)N(CA)NNH, (H)N(CA)NH, HN(CA)N, ghnn, ghnnA]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {Nseq: N(i-1)}, strength: 0.5, inverted_by: G}
      - {atoms: {Nseq: N(i+1)}, strength: 0.5, inverted_by: G, inverted_at: 0}
      - {atoms: {Nseq: N(i)}, sign: -1, inverted_by: G, inverted_at: 0}
  HNCN:
    other_names: [HN(C)N, (H)N(COCA)NNH, (H)N(COCA)NH, HN(COCA)N, ghncn, ghncnA]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {Nseq: N(i+1)}, inverted_by: G, inverted_at: 0}
      - {atoms: {Nseq: N(i)}, sign: -1, strength: 0.6, inverted_by: G}
  HBHACONH:
    other_names: [HAHB(CO)NH, HBHA(CBCACO)NH, HBHA(CBCA)(CO)NH]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {Hab: HA(i-1)}}
      - {atoms: {Hab: HB(i-1)}}
  CCONH:
    other_names: [(H)C(CO)NH, CC(CO)NH, (H)CC(CO)NH, (H)C(CCO)NH, (H)C(C)(CO)NH, C(CCO)NH,
                  (H)C(CC)(CO)NH, hccconhgp3d3, hccconhgpwg3d3, gc_co_nh]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {C: Cali(i-1)}}
  HCCONH:
    other_names: [H(CCO)NH, H(CC)(CO)NH, H(CCCO)NH, H(C)(CCO)NH, H(C)(CC)(CO)NH,
                  hccconhgp3d2, hccconhgpwg3d2, ghc_co_nh]
    root: {H: H(i), N: N(i)}
    peaks:
      - {atoms: {Hab: Hali(i-1)}}
  # Hany is any proton. In a root it is bound to Nany or Cany, in the backbone or a side chain.
  N-NOESY:
    other_names: [15N-NOESY, N15-NOESY, 15N-NOESY-HSQC, N15-NOESY-HSQC, 15N-edited-NOESY, nnoe,
                  noesyhsqcf3gp3d, noesyhsqcf3gpsi3d, noesyhsqcfpf3gpsi3d, gnoesyNhsqc]
    root: {H: Hany(i), N: Nany(i)}
    peaks:
      - {atoms: {Hnoe: Hany(j)}}
  C-NOESY:
    other_names: [13C-NOESY, C13-NOESY, 13C-NOESY-HSQC, C13-NOESY-HSQC, 13C-edited-NOESY, cnoe,
                  noesyhsqcetgp3d, noesyhsqcetgpsi3d, gnoesyChsqc]
    root: {H: Hany(i), C: Cany(i)}
    peaks:
      - {atoms: {Hnoe: Hany(j)}}
  N-TOCSY:
    other_names: [15N-TOCSY, N15-TOCSY, TOCSY-HSQC, 15N-TOCSY-HSQC, N15-TOCSY-HSQC,
                  15N-edited-TOCSY, dipsihsqcf3gpsi3d, mlevhsqcf3gp3d, gtocsyNhsqc]
    root: {H: Hany(i), N: Nany(i)}
    peaks:
      - {atoms: {Htocsy: Hali(i)}}
  C-HSQC:
    other_names: [13C-HSQC, C13-HSQC, CT-13C-HSQC, 13C-HMQC, gChsqc]
    root: {H: Hany(i), C: Cany(i)}
  HCCH-TOCSY:
    other_names: [H(C)CH-TOCSY, HC(C)H-TOCSY, hcchdigp3d, hcch_tocsy]
    root: {H: Hali(i), C: Cali(i)}
    peaks:
      - {atoms: {Htocsy: Hali(i)}}
  CCH-TOCSY:
    other_names: [(H)CCH-TOCSY, hcchdigp3d2]
    root: {H: Hali(i), C: Cali(i)}
    peaks:
      - {atoms: {Ctocsy: Cali(i)}}
  HCCH-COSY:
    other_names: [H(C)CH-COSY, HC(C)H-COSY, hcchcogp3d, hcch_cosy]
    root: {H: Hany(i), C: Cany(i)}
    peaks:
      - {atoms: {Hcosy: Hany(i)}, bonds: 1}

cross_sections:
  CACONCACON:
    other_names: [(H)CACON(CA)CON]
    root: {CA: CA(i-1), CO: C(i-1), N: N(i)}
    peaks:
      - {atoms: {CO: C(i-1), N: N(i)}, inverted_by: G}
      - {atoms: {CO: C(i), N: N(i+1)}, inverted_by: G}
  CONCACON:
    other_names: [(HCA)CONCACON]
    root: {CA: CA(i-1), CO: C(i-1), N: N(i)}
    peaks:
      - {atoms: {CO: C(i-1), N: N(i)}, inverted_by: G}
      - {atoms: {CO: C(i-2), N: N(i-1)}, inverted_by: G}
  HNCACON:
    root: {CA: CA(i-1), CO: C(i-1), N: N(i)}
    peaks:
      - {atoms: {H: H(i), N: N(i)}, inverted_by: G}
      - {atoms: {H: H(i-1), N: N(i-1)}, inverted_by: G}
  HCBCACON:
    root: {CO: C(i-1), N: N(i)}
    peaks:
      - {atoms: {Hab: HA(i-1), Cab: CA(i-1)}}
      - {atoms: {Hab: HB(i-1), Cab: CB(i-1)}}
  HCBCACON-gamma:
    other_names: [gamma-HCBCACON, gamma-selective-HCBCACON, γ-selective-HCBCACON, c-selective-HCBCACON]
    root: {CO: C(i-1), N: N(i)}
    peaks:
      - {atoms: {Hab: HA(i-1), Cab: CA(i-1)}}
      - {atoms: {Hab: HB(i-1), Cab: CB(i-1)}, inverted_by: EKLMPQRT}
  HNCOCANCONNH:
    other_names: [HN(COCAN)CONNH]
    root: {H: H(i), CO: C(i-1), N: N(i)}
    peaks:
      - {atoms: {H: H(i), N: N(i)}}
      - {atoms: {H: H(i+1), N: N(i+1)}}
  NCOCANCONNH:
    other_names: [(H)NCO(CAN)CONNH]
    root: {H: H(i), CO: C(i-1), N: N(i)}
    peaks:
      - {atoms: {CO: C(i-1), N: N(i)}}
      - {atoms: {CO: C(i), N: N(i+1)}}
