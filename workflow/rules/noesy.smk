# From NOESY lists to restraints: chains of cycles, each a job of its own, and their consensus.

if FROM_NOESY:

    rule assign_noes:
        input:
            script=script("assign_noes"),
            stamp=stamp("assign_noes"),
            lists="results/side_chains/lists.npz",
            restraints="results/structure/search/restraints.json",
            chains=CHAIN_FILES,
        output:
            assignments="results/noe/assignments.tsv",
            unexplained="results/noe/unexplained.tsv",
            table="results/noe/lists.tsv",
            stored="results/noe/assignment.json",
            restraints="results/structure/refinement/restraints.json",
            starts="results/structure/refinement/starts.npz" if FOLDED else [],
        log:
            "results/logs/assign_noes.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=noesy_mb(),
            runtime=5 + residue_count() // 20,
        params:
            python=PYTHON,
            starts=asked_for("starts"),
            folder=subpath(output.assignments, parent=True),
        shell:
            "{params.python:q} {input.script:q} --log {log:q} --lists {input.lists:q}"
            " --chains {input.chains:q} --other-restraints {input.restraints:q}"
            " --output {params.folder:q} --restraints {output.restraints:q} {params.starts:q}"


if CHAINS:

    rule follow_cycles:
        input:
            script=script("follow_cycles"),
            stamp=stamp("follow_cycles", len(CHAINS)),
            lists="results/side_chains/first/lists.npz",
            torsions="results/structure/torsions.json",
            restraints="results/structure/search/restraints.json",
            known=KNOWN_MODEL,
        output:
            structures="results/structure/chains/chain-{batch}.npz",
        log:
            "results/logs/follow_cycles-{batch}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=noesy_mb(),
            runtime=10 + int(SETTINGS.fold.effort * residue_count() ** 2 / 1000),
        params:
            python=PYTHON,
            options=fold_options("seed", "known", fold=["effort"]),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --lists {input.lists:q} --torsions {input.torsions:q}"
            " --restraints {input.restraints:q} --chain {wildcards.batch:q}"
            " --output {output.structures:q}"
