# Back to the projections, once the residues are placed: the final shifts and the contacts.

OWN_SHIFTS = "results/backbone/own_shifts.tsv" if PLAN.runs("take_shifts") else "results/shifts.tsv"

if SIDE_CHAINS:

    rule assign_side_chains:
        input:
            script=script("assign_side_chains"),
            stamp=stamp("assign_side_chains"),
            sequence=user_file(SETTINGS.sequence),
            components=made_by("decompose", "results/decomposition/components.npz"),
            lists=[name for e in BACKBONE_SETTINGS.peak_lists for name in spectrum_inputs(e.file)],
            pairs=made_by("assign_side_chains", "results/decomposition/pairs.npz"),
            systems="results/backbone/spin_systems.json",
            placements="results/backbone/placements.json",
            backbone="results/backbone/shifts.tsv",
        output:
            shifts=OWN_SHIFTS,
        log:
            "results/logs/assign_side_chains.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 500 + int(10 * input.size_mb),
            runtime=lambda wildcards, input: 5 + int(input.size_mb),
        params:
            python=PYTHON,
            options=options(
                "first_residue",
                "disulfides",
                "experiments",
                "peak_lists",
                "decomposition",
                "seed",
                settings=BACKBONE_SETTINGS,
            ),
            sources=given("components", "pairs"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --sequence {input.sequence:q} {params.sources:q}"
            " --systems {input.systems:q} --placements {input.placements:q}"
            " --backbone {input.backbone:q} --output {output.shifts:q}"


if PLAN.runs("take_shifts"):

    rule take_shifts:
        input:
            script=script("take_shifts"),
            stamp=stamp("take_shifts"),
            sequence=user_file(SETTINGS.sequence),
            shifts=user_file(SETTINGS.assignment.shifts),
            own=(
                OWN_SHIFTS
                if SIDE_CHAINS
                else made_by("glide_sequence", "results/backbone/shifts.tsv")
            ),
        output:
            shifts="results/shifts.tsv",
        log:
            "results/logs/take_shifts.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 300 + int(40 * input.size_mb),
            runtime=5,
        params:
            python=PYTHON,
            options=options("first_residue"),
            own=given("own"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --sequence {input.sequence:q} --shifts {input.shifts:q} {params.own:q}"
            " --output {output.shifts:q}"


if PLAN.runs("extract_noes"):

    rule extract_noes:
        input:
            script=script("extract_noes"),
            stamp=stamp("extract_noes"),
            pairs="results/decomposition/pairs.npz",
            systems="results/backbone/spin_systems.json",
            placements="results/backbone/placements.json",
        output:
            contacts="results/noe/contacts.tsv",
        log:
            "results/logs/extract_noes.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 400 + int(20 * input.size_mb),
            runtime=lambda wildcards, input: 5 + int(input.size_mb),
        params:
            python=PYTHON,
            options=options("experiments", "decomposition", "seed"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --pairs {input.pairs:q} --systems {input.systems:q}"
            " --placements {input.placements:q} --output {output.contacts:q}"
