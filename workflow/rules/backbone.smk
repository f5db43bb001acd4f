# Linking and gliding: from spin systems to the backbone assignment.

SIDE_CHAINS = PLAN.runs("revisit_projections") or PLAN.runs("listed_side_chains")

if PLAN.runs("glide_sequence"):

    rule link_shabba:
        input:
            script=script("link_shabba"),
            stamp=stamp("link_shabba"),
            systems="results/backbone/spin_systems.json",
            components=made_by("decompose", "results/decomposition/components.npz"),
        output:
            links="results/backbone/links.json",
            table="results/backbone/links.tsv",
            chains="results/backbone/chains.tsv",
            correlations="results/backbone/correlations.tsv" if PLAN.runs("decompose") else [],
        log:
            "results/logs/link_shabba.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 600 + int(20 * input.size_mb),
            runtime=lambda wildcards, input: 5 + int(input.size_mb / 5),
        params:
            python=PYTHON,
            options=options(
                "assignment", "disordered", "experiments", "known", settings=BACKBONE_SETTINGS
            ),
            shapes=given("components"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --systems {input.systems:q} {params.shapes:q} --output {output.links:q}"

    rule glide_sequence:
        input:
            script=script("glide_sequence"),
            stamp=stamp("glide_sequence"),
            systems="results/backbone/spin_systems.json",
            links="results/backbone/links.json",
            sequence=user_file(SETTINGS.sequence),
            fixed=optional_file(SETTINGS.assignment.fixed),
            labelled=[user_file(entry.file) for entry in LABELLED],
            known=[user_file(name) for name in SETTINGS.known.files],
        output:
            shifts="results/backbone/shifts.tsv",
            final=[] if SIDE_CHAINS or PLAN.runs("take_shifts") else "results/shifts.tsv",
            placements="results/backbone/placements.json",
            summary="results/backbone/summary.json",
            curves="results/backbone/gliding.json",
            table="results/backbone/gliding.tsv",
            alternatives="results/backbone/alternatives.tsv",
            unplaced="results/backbone/unplaced_chains.tsv",
            known="results/backbone/known.json" if SETTINGS.known.files else [],
            changes="results/backbone/shift_changes.tsv" if SETTINGS.known.shifts else [],
        log:
            "results/logs/glide_sequence.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 700 + int(60 * input.size_mb),
            runtime=lambda wildcards, input: 5
            + int(
                input.size_mb
                * SETTINGS.assignment.searches
                * SETTINGS.assignment.moves_per_system
                / 3000
            ),
        params:
            python=PYTHON,
            options=options(
                "assignment",
                "disordered",
                "disulfides",
                "first_residue",
                "known",
                "seed",
                "peak_lists",
                settings=BACKBONE_SETTINGS.model_copy(update={"peak_lists": LABELLED}),
            ),
            final=asked_for("final"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --systems {input.systems:q} --links {input.links:q}"
            " --sequence {input.sequence:q} --output {output.shifts:q} {params.final:q}"
