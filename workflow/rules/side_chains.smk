# From the backbone's shifts to the final ones, and the amide contacts.

FROM_NOESY = PLAN.runs("assign_noes")
FOLDED = PLAN.runs("calculate_fold") and not SETTINGS.fold.why_not(
    residue_count(), SETTINGS.disordered, FROM_NOESY
)
CHAINS = range(1, SETTINGS.fold.chains + 1) if FOLDED and FROM_NOESY else []
CHAIN_FILES = expand("results/structure/chains/chain-{batch}.npz", batch=CHAINS)
KNOWN_MODEL = optional_file(SETTINGS.known.structure) if FROM_NOESY else []

# Each of these steps that runs adds to the shifts of the one before, and the last gives the result.
SHIFT_STEPS = {
    "revisit_projections": "results/side_chains/from_spectra.tsv",
    "take_shifts": "results/side_chains/given.tsv",
    "listed_side_chains": "results/side_chains/first/shifts.tsv",
}
SHIFT_FILES = {step: name for step, name in SHIFT_STEPS.items() if PLAN.runs(step)}
if SHIFT_FILES and not CHAINS:
    SHIFT_FILES[[*SHIFT_FILES][-1]] = "results/shifts.tsv"
# For each of those steps, the file of shifts that it starts from.
EARLIER_SHIFTS = dict(
    zip(
        SHIFT_FILES,
        [made_by("glide_sequence", "results/backbone/shifts.tsv"), *SHIFT_FILES.values()],
    )
)
FIRST_SHIFTS = SHIFT_FILES.get("listed_side_chains", "results/shifts.tsv")


if PLAN.runs("revisit_projections"):

    rule assign_side_chains:
        input:
            script=script("assign_side_chains"),
            stamp=stamp("assign_side_chains"),
            sequence=user_file(SETTINGS.sequence),
            components="results/decomposition/components.npz",
            decided=optional_file(SETTINGS.assignment.fixed),
            pairs=made_by("assign_side_chains", "results/decomposition/pairs.npz"),
            systems="results/backbone/spin_systems.json",
            placements="results/backbone/placements.json",
            backbone="results/backbone/shifts.tsv",
        output:
            shifts=SHIFT_FILES["revisit_projections"],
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
            options=side_chain_options(
                [e for e in SETTINGS.peak_lists if e not in SIDE_CHAIN_LISTS],
                "disulfides",
                "decomposition",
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
            decided=optional_file(SETTINGS.assignment.fixed),
            own=EARLIER_SHIFTS["take_shifts"],
        output:
            shifts=SHIFT_FILES["take_shifts"],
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
            options=side_chain_options([]),
            own=given("own"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --sequence {input.sequence:q} --shifts {input.shifts:q} {params.own:q}"
            " --output {output.shifts:q}"


# With NOESY lists there are two turns: before the chains of noesy.smk, and with their structures.
FIRST_TURN = (
    "assign_listed_side_chains" if PLAN.runs("revisit_projections") else "assign_side_chains"
)
# Each turn has the name of its rule, its shifts, its folder and the structures that it is given.
TURNS = [(FIRST_TURN, FIRST_SHIFTS, "results/side_chains", [])] * PLAN.runs("listed_side_chains")
if CHAINS:
    TURNS = [
        (FIRST_TURN, FIRST_SHIFTS, "results/side_chains/first", []),
        ("reassign_side_chains", "results/shifts.tsv", "results/side_chains", CHAIN_FILES),
    ]

for turn, turn_shifts, turn_folder, turn_chains in TURNS:

    rule:
        name:
            turn
        input:
            script=script("assign_side_chains"),
            stamp=stamp(turn),
            sequence=user_file(SETTINGS.sequence),
            lists=list(
                dict.fromkeys(
                    name for e in SETTINGS.peak_lists for name in spectrum_inputs(e.file)
                )
            ),
            decided=optional_file(SETTINGS.assignment.fixed),
            known=[] if turn_chains else KNOWN_MODEL,
            backbone=EARLIER_SHIFTS["listed_side_chains"],
            chains=turn_chains,
        output:
            shifts=turn_shifts,
            lists=f"{turn_folder}/lists.npz",
            peaks=f"{turn_folder}/peaks.json",
            table=f"{turn_folder}/peaks.tsv",
        log:
            f"results/logs/{turn}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=noesy_mb(),
            runtime=5 + residue_count() // 20,
        params:
            python=PYTHON,
            options=side_chain_options(SETTINGS.peak_lists, *["known"] * bool(KNOWN_MODEL)),
            folder=subpath(output.lists, parent=True),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --sequence {input.sequence:q} --backbone {input.backbone:q} --chains {input.chains:q}"
            " --output {output.shifts:q} --peaks {params.folder:q}"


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
