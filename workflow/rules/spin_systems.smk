# Spin systems, from whichever of projections, peak lists and cross-sections there are.

from spinloom.model.plan import follows_hsqc
from spinloom.model.settings.inputs import KnownSettings

LABELLED = [entry for entry in BACKBONE_SETTINGS.peak_lists if entry.keep_labels]

if PLAN.runs("build_spin_systems"):
    # Only whether shifts are known matters here.
    KNOWN_LIST = KnownSettings(shifts=None if SETTINGS.needs_links else SETTINGS.known.shifts)
    HSQC_ALONE = follows_hsqc(SETTINGS, CATALOGUE)

    rule build_spin_systems:
        input:
            script=script("build_spin_systems"),
            stamp=stamp("build_spin_systems"),
            lists=[name for e in BACKBONE_SETTINGS.peak_lists for name in spectrum_inputs(e.file)],
            selective=[name for e in SETTINGS.selective for name in spectrum_inputs(e.file)],
            sequence=optional_file(SETTINGS.sequence) if LABELLED else [],
            components=made_by("decompose", "results/decomposition/components.npz"),
            pairs=made_by("assign_side_chains", "results/decomposition/pairs.npz"),
            peaks="results/hsqc/peaks.tsv" if HSQC_ALONE else [],
            plane="results/hsqc/plane.npz" if HSQC_ALONE else [],
            hsqc="results/hsqc/peaks.tsv" if SETTINGS.hsqc and BACKBONE_SETTINGS.peak_lists else [],
        output:
            systems="results/backbone/spin_systems.json",
            table="results/spin_systems.tsv",
        log:
            "results/logs/build_spin_systems.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 500 + int(200 * input.size_mb),
            runtime=lambda wildcards, input: 5 + int(5 * input.size_mb),
        params:
            python=PYTHON,
            options=options(
                "peak_lists",
                "selective",
                "experiments",
                "lists",
                *(["sequence"] if LABELLED or PLAN.runs("glide_sequence") else []),
                "hsqc",
                "projections",
                "spectra",
                "picking",
                "known",
                *(["first_residue"] if LABELLED else []),
                settings=BACKBONE_SETTINGS.model_copy(update={"known": KNOWN_LIST}),
            ),
            sources=given("components", "pairs", "peaks", "plane", "hsqc"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " {params.sources:q} --output {output.systems:q} --table {output.table:q}"
