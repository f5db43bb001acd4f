# The report. It comes last, and waits for all other results.

import glob

from spinloom.report.sources import paramagnetic_files, stage_files

REPORTED = [*stage_files(SETTINGS, PLAN).values(), *paramagnetic_files(SETTINGS)]
REPORTED += [raw_sources.FOUND] if RAW_INPUTS else []

# Only the logs of this plan's steps, so that the warnings of an earlier plan are not repeated.
LOG_PATTERNS = sorted(glob.escape(Path(log).name) for log in DATASET.logs())


rule write_report:
    input:
        DATASET.outputs(["export"]),
        [f"results/{name}" for name in REPORTED],
        script=script("report"),
        stamp=stamp("write_report"),
        sequence=optional_file(SETTINGS.sequence),
        fixed=optional_file(SETTINGS.assignment.fixed),
    output:
        page="results/report.html",
        summary="results/summary.txt",
        figures="results/summary.json",
        plots=directory("results/plots"),
    log:
        "results/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, input: 500 + int(10 * input.size_mb),
        runtime=lambda wildcards, input: 5 + int(input.size_mb / 20),
    params:
        python=PYTHON,
        options=options(*type(SETTINGS).model_fields),
        logs=LOG_PATTERNS,
    shell:
        "mkdir -p {output.plots:q} && {params.python:q} {input.script:q} {params.options:q}"
        " --log {log:q} --output {output.page:q} --plots {output.plots:q}"
        " --summary {output.summary:q} --values {output.figures:q} --warnings {params.logs:q}"
