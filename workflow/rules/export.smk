# Exchange files: NEF, NMR-STAR, Sparky, TALOS, CYANA and mmCIF.

from spinloom.formats.exports.names import BUNDLE_CIF, BUNDLE_PDB, export_files, labelled_lists

if PLAN.runs("export"):
    EXPORTS = [
        f"results/export/{name}"
        for name in export_files(
            SETTINGS, CATALOGUE, PLAN.runs("pick_peaks"), PLAN.runs("cut_strips")
        )
        + [BUNDLE_PDB, BUNDLE_CIF] * FOLDED
    ]

    rule export:
        input:
            script=script("export"),
            stamp=stamp("export"),
            sequence=user_file(SETTINGS.sequence),
            lists=[
                name
                for entry, _ in labelled_lists(SETTINGS, CATALOGUE).values()
                for name in spectrum_inputs(entry.file)
            ],
            shifts="results/shifts.tsv",
            peaks=made_by("pick_peaks", "results/hsqc/peaks.tsv"),
            strips=made_by("cut_strips", "results/decomposition/strips.npz"),
            restraints=made_by("predict_torsions", "results/structure/restraints.json"),
            side_chains=made_by(
                "listed_side_chains",
                [f"results/side_chains/{name}" for name in ("lists.npz", "peaks.json")],
            ),
            noes=made_by("assign_noes", ["results/noe/assignment.json"]),
            bundle="results/structure/bundle.pdb" if FOLDED else [],
        output:
            EXPORTS,
        log:
            "results/logs/export.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: 400
            + int((10 if input.strips else 30 if input.bundle else 100) * input.size_mb),
            runtime=lambda wildcards, input: 3 + int(input.size_mb),
        params:
            python=PYTHON,
            options=options(
                "sequence", "first_residue", "disulfides", "peak_lists", "spectra", "experiments"
            ),
            sources=given("peaks", "strips", "restraints", "bundle"),
            folders=lambda wildcards, input: [
                word
                for option, files in (("--side-chains", input.side_chains), ("--noes", input.noes))
                for word in ([option, str(Path(files[0]).parent)] if files else [])
            ],
            folder=lambda wildcards, output: str(Path(output[0]).parent),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " --shifts {input.shifts:q} {params.sources:q} {params.folders:q}"
            " --output {params.folder:q}"
