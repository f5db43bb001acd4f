# A target for each stage: `snakemake backbone` runs as far as the backbone assignment.

for stage in STAGES:

    rule:
        name:
            stage
        input:
            stage_inputs(stage),


# The earlier name of the stage `shifts`.
rule finish_shifts:
    input:
        stage_inputs("shifts"),
