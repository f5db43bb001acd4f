# Torsions from the shifts, secondary structure from the contacts, and the fold.
# With NOESY lists, the rules of noesy.smk take the place of the search and its review.

from spinloom.model.settings.fold import BUNDLE_SIZE, GROUP_SIZE

if PLAN.runs("predict_torsions"):

    rule predict_torsions:
        input:
            script=script("predict_torsions"),
            stamp=stamp("predict_torsions"),
            sequence=user_file(SETTINGS.sequence),
            talos=optional_file(SETTINGS.fold.talos),
            shifts=FIRST_SHIFTS,
        output:
            torsions="results/structure/torsions.json",
            table="results/structure/torsions.tsv",
            restraints=[] if PLAN.runs("calculate_fold") else "results/structure/restraints.json",
        log:
            "results/logs/predict_torsions.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=300 + residue_count() // 4,
            runtime=5,
        params:
            python=PYTHON,
            options=fold_options("first_residue", "disordered", "disulfides", fold=["talos"]),
            restraints=asked_for("restraints"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --sequence {input.sequence:q} --shifts {input.shifts:q}"
            " --output {output.torsions:q} --table {output.table:q} {params.restraints:q}"


if PLAN.runs("calculate_fold"):
    FOLD_BATCHES = range(1, SETTINGS.fold.batches + 1)
    if FROM_NOESY:  # only one bundle's worth of structures is refined
        FOLD_BATCHES = FOLD_BATCHES[: -(-BUNDLE_SIZE // GROUP_SIZE)]
    BUNDLE_FILES = ["bundle.pdb", "statistics.tsv", "violations.tsv"] if FOLDED else []

    rule build_restraints:
        input:
            script=script("build_restraints"),
            stamp=stamp("build_restraints"),
            torsions="results/structure/torsions.json",
            shifts=FIRST_SHIFTS,
            contacts=made_by("extract_noes", "results/noe/contacts.tsv"),
        output:
            restraints="results/structure/search/restraints.json",
            elements=made_by("extract_noes", "results/noe/secondary_structure.json"),
            table=made_by("extract_noes", "results/noe/secondary_structure.tsv"),
        log:
            "results/logs/build_restraints.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=300 + residue_count() // 2,
            runtime=5,
        params:
            python=PYTHON,
            options=options("disulfides"),
            contacts=given("contacts"),
            elements=asked_for("elements", "table"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --torsions {input.torsions:q} --shifts {input.shifts:q} {params.contacts:q}"
            " --output {output.restraints:q} {params.elements:q}"


if FOLDED and not FROM_NOESY:

    rule calculate_fold:
        input:
            script=script("calculate_fold"),
            stamp=stamp("calculate_fold", len(FOLD_BATCHES)),
            torsions="results/structure/torsions.json",
            restraints="results/structure/search/restraints.json",
        output:
            structures="results/structure/search/batch-{batch}.npz",
        log:
            "results/logs/calculate_fold-{batch}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=600 + residue_count() ** 2 // 500,
            runtime=10 + int(SETTINGS.fold.effort * residue_count() ** 2 / 300 / len(FOLD_BATCHES)),
        params:
            python=PYTHON,
            options=fold_options("seed", fold=["effort"]),
            batches=len(FOLD_BATCHES),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --torsions {input.torsions:q} --restraints {input.restraints:q}"
            " --batch {wildcards.batch:q} {params.batches} --output {output.structures:q}"

    rule review_search:
        input:
            script=script("review_search"),
            stamp=stamp("review_search"),
            torsions="results/structure/torsions.json",
            restraints="results/structure/search/restraints.json",
            elements="results/noe/secondary_structure.json",
            structures=expand("results/structure/search/batch-{batch}.npz", batch=FOLD_BATCHES),
        output:
            restraints="results/structure/refinement/restraints.json",
            starts="results/structure/refinement/starts.npz",
        log:
            "results/logs/review_search.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=300 + residue_count() // 2,
            runtime=5,
        params:
            python=PYTHON,
            options=fold_options(fold=["effort"]),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --torsions {input.torsions:q} --restraints {input.restraints:q}"
            " --elements {input.elements:q} --structures {input.structures:q}"
            " --output {output.restraints:q} --starts {output.starts:q}"


if FOLDED:

    rule refine_fold:
        input:
            script=script("calculate_fold"),
            stamp=stamp("refine_fold", len(FOLD_BATCHES)),
            torsions="results/structure/torsions.json",
            restraints="results/structure/refinement/restraints.json",
            starts="results/structure/refinement/starts.npz",
        output:
            structures="results/structure/refinement/batch-{batch}.npz",
        log:
            "results/logs/refine_fold-{batch}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=600 + residue_count() ** 2 // 500,
            runtime=10 + int(SETTINGS.fold.effort * residue_count() ** 2 / 300 / len(FOLD_BATCHES)),
        params:
            python=PYTHON,
            options=fold_options("seed", fold=["effort"]),
            batches=len(FOLD_BATCHES),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --torsions {input.torsions:q} --restraints {input.restraints:q}"
            " --starts {input.starts:q} --batch {wildcards.batch:q} {params.batches}"
            " --output {output.structures:q}"


if PLAN.runs("calculate_fold"):

    rule select_bundle:
        input:
            script=script("select_bundle"),
            stamp=stamp("select_bundle"),
            torsions="results/structure/torsions.json",
            restraints=f"results/structure/{'refinement' if FOLDED or FROM_NOESY else 'search'}/restraints.json",
            structures=expand(
                "results/structure/refinement/batch-{batch}.npz",
                batch=FOLD_BATCHES if FOLDED else [],
            ),
            lists=made_by("assign_noes", "results/side_chains/lists.npz"),
            chains=CHAIN_FILES,
            known=KNOWN_MODEL,
        output:
            [f"results/structure/{name}" for name in BUNDLE_FILES],
            summary="results/structure/fold.json",
            restraints="results/structure/restraints.json",
        log:
            "results/logs/select_bundle.log",
        localrule: not FROM_NOESY
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=noesy_mb() if FROM_NOESY else 300 + residue_count() // 2,
            runtime=5 + FROM_NOESY * residue_count() // 20,
        params:
            python=PYTHON,
            options=fold_options(
                "disordered", *["known"] * FROM_NOESY, fold=["calculate", "max_residues"]
            ),
            lists=given("lists"),
            folder=subpath(output.summary, parent=True),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --torsions {input.torsions:q} --restraints {input.restraints:q} {params.lists:q}"
            " --chains {input.chains:q} --structures {input.structures:q} --output {params.folder:q}"
