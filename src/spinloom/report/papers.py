"""The papers behind the methods of a run."""

from __future__ import annotations

from spinloom.report.run import Run

_JOURNAL = "Journal of Biomolecular NMR"
_STAYKOVA = (
    "Staykova, Fredriksson, Bermel and Billeter 2008. Assignment of protein NMR spectra based on"
    f" projections, multi-way decomposition and a fast correlation approach. {_JOURNAL} 42, 87-97."
)
_NAMED_METHODS = [
    (
        "NMR-Profile",
        "Pedrini, Serrano, Mohanty, Geralt and Wüthrich 2013. NMR-Profiles of protein solutions."
        " Biopolymers 99, 825-831. doi:10.1002/bip.22348",
    ),
    (
        "PRODECOMP",
        "Malmodin and Billeter 2005. Multiway decomposition of NMR spectra with coupled evolution"
        " periods. Journal of the American Chemical Society 127, 13486-13487.",
    ),
    ("PRODECOMP", _STAYKOVA),
    ("SHABBA", _STAYKOVA),
    ("TSAR", f"Piai 2016. {_JOURNAL}. doi:10.1007/s10858-016-0024-2"),
    (
        "FLYA",
        "Schmidt and Güntert 2012. A new algorithm for reliable and general NMR resonance"
        " assignment. Journal of the American Chemical Society 134, 12817-12829.",
    ),
    (
        "CANDID",
        "Herrmann and others 2002, as reviewed by Würz, Kazemi, Schmidt, Bagaria and Güntert 2017:"
        " NMR-based automated protein structure determination.",
    ),
    ("DIADECOMP", "Fredriksson 2016."),
    (
        "Echidna",
        "Schmitz, John, Park, Dixon, Otting, Pintacuda and Huber 2006. Efficient χ-tensor"
        f" determination and NH assignment of paramagnetic proteins. {_JOURNAL}."
        " doi:10.1007/s10858-006-9002-4",
    ),
]
_REFDB = (
    "Zhang, Neal and Wishart 2003. RefDB: a database of uniformly referenced protein chemical"
    f" shifts. {_JOURNAL} 25, 173-195. doi:10.1023/A:1022836027055"
)
_CIS_PROLINE = (
    "Schubert, Labudde, Oschkinat and Schmieder 2002. A software tool for the prediction of Xaa-Pro"
    " peptide bond conformations in proteins based on 13C chemical shift statistics."
    f" {_JOURNAL} 24, 149-154. doi:10.1023/A:1020997118364"
)
_RECALL = (
    "Huang, Powers and Montelione 2005. Protein NMR recall, precision, and F-measure scores (RPF"
    " scores): structure quality assessment measures based on information retrieval statistics."
    " Journal of the American Chemical Society 127, 1665-1674."
)
_SHIELDING = (
    "Cornilescu and Bax 2000. Measurement of proton, nitrogen, and carbonyl chemical shielding"
    " anisotropies in a protein dissolved in a dilute liquid crystalline phase. Journal of the"
    " American Chemical Society 122, 10143-10154."
)
_NMRGLUE = (
    "Helmus and Jaroniec 2013. Nmrglue: an open source Python package for the analysis of"
    f" multidimensional NMR data. {_JOURNAL} 55, 355-367. doi:10.1007/s10858-013-9718-x"
)
_SNAKEMAKE = (
    "Mölder, Jablonski, Letcher and others 2021. Sustainable data analysis with Snakemake."
    " F1000Research 10, 33. doi:10.12688/f1000research.29032.1"
)


def papers_of(run: Run, methods: str) -> list[str]:
    """Each paper once, after what it is cited for. `methods` describes those that ran."""
    runs, settings = run.plan.runs, run.settings
    has_proline = run.sequence and "P" in run.sequence.letters
    cited = [
        *((name in methods, name, paper) for name, paper in _NAMED_METHODS),
        (runs("glide_sequence"), "Shift statistics", _REFDB),
        (runs("predict_torsions") and has_proline, "Cis prolines", _CIS_PROLINE),
        (run.fold and run.fold.agreement, "Recall and precision", _RECALL),
        (any(entry.racs for entry in settings.paramagnetic), "Anisotropic shifts", _SHIELDING),
        (settings.hsqc or settings.measured, "Reading spectra", _NMRGLUE),
        (True, "Workflow", _SNAKEMAKE),
    ]
    uses: dict[str, list[str]] = {}
    for used, name, paper in cited:
        if used:
            uses.setdefault(paper, []).append(name)
    return [f"{' and '.join(names)}: {paper}" for paper, names in uses.items()]
