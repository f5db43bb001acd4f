# Peak picking and the NMR-Profile.

from spinloom.report.sources import has_assigned_profile

if PLAN.runs("pick_peaks"):
    FINGERPRINT_KEYS = ["hsqc"] if SETTINGS.hsqc else ["projections", "spectra", "experiments"]

    rule pick_peaks:
        input:
            script=script("pick_peaks"),
            stamp=stamp("pick_peaks"),
            spectra=fingerprint_files(),
            sequence=optional_file(SETTINGS.sequence),
        output:
            peaks="results/hsqc/peaks.tsv",
            plane="results/hsqc/plane.npz",
        log:
            "results/logs/pick_peaks.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 400 + int(25 * held_mb(input)),
            runtime=lambda wildcards, input: 5 + int(held_mb(input) / 10 + input.size_mb / 200),
        params:
            python=PYTHON,
            options=options("picking", "sequence", *FINGERPRINT_KEYS),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --output {output.peaks:q} --plane {output.plane:q}"


if PLAN.runs("nmr_profile"):

    rule nmr_profile:
        input:
            script=script("nmr_profile"),
            stamp=stamp("nmr_profile"),
            peaks="results/hsqc/peaks.tsv",
            plane="results/hsqc/plane.npz",
            sequence=optional_file(SETTINGS.sequence),
        output:
            profile="results/hsqc/profile.json",
        log:
            "results/logs/nmr_profile.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 300 + int(3 * input.size_mb),
            runtime=5,
        params:
            python=PYTHON,
            options=options("profile", "sequence"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --peaks {input.peaks:q} --plane {input.plane:q} --output {output.profile:q}"


OTHER_STATE = SETTINGS.profile.compare if PLAN.runs("nmr_profile") else None

if OTHER_STATE:

    rule pick_other_state:
        input:
            script=script("pick_peaks"),
            stamp=stamp("pick_other_state"),
            spectrum=spectrum_inputs(OTHER_STATE.hsqc),
            sequence=optional_file(SETTINGS.sequence),
        output:
            peaks="results/hsqc/other_state/peaks.tsv",
            plane="results/hsqc/other_state/plane.npz",
        log:
            "results/logs/pick_other_state.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 400 + int(25 * input.size_mb),
            runtime=lambda wildcards, input: 5 + int(input.size_mb / 10),
        params:
            python=PYTHON,
            options=options("picking", "sequence"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --spectrum {input.spectrum[0]:q} --output {output.peaks:q} --plane {output.plane:q}"


if has_assigned_profile(SETTINGS, PLAN):

    rule assigned_profile:
        input:
            script=script("nmr_profile"),
            stamp=stamp("assigned_profile"),
            peaks="results/hsqc/peaks.tsv",
            plane="results/hsqc/plane.npz",
            sequence=optional_file(SETTINGS.sequence),
            shifts=optional_file(SETTINGS.profile.shifts)
            or (["results/shifts.tsv"] if PLAN.runs("shifts") else []),
            components=made_by("decompose", "results/decomposition/components.npz"),
            other_peaks=["results/hsqc/other_state/peaks.tsv"] if OTHER_STATE else [],
            other_plane=["results/hsqc/other_state/plane.npz"] if OTHER_STATE else [],
            other_shifts=optional_file(OTHER_STATE and OTHER_STATE.shifts),
        output:
            assigned="results/hsqc/assigned_profile.json",
            table="results/hsqc/assigned_profile.tsv",
        log:
            "results/logs/assigned_profile.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 400 + int(5 * input.size_mb),
            runtime=5,
        params:
            python=PYTHON,
            options=options("profile", "sequence", "first_residue"),
            files=given("shifts", "components", "other_peaks", "other_plane", "other_shifts"),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q} {params.files:q}"
            " --peaks {input.peaks:q} --plane {input.plane:q}"
            " --assigned {output.assigned:q} --table {output.table:q}"
