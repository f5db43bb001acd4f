# Susceptibility tensors and paramagnetic assignments: one job for each entry, or for each site.

from zlib import crc32

from spinloom.model.settings.paramagnetic import group_by_site

PCS_FILES = [
    "tensor.json",
    "assignments.tsv",
    "alternatives.tsv",
    "residues.tsv",
    "assigned.list",
    "predicted.list",
    "pcs.npc",
    "result.json",
]

for entries in group_by_site(SETTINGS.paramagnetic):
    # Numbered by name and not by place, so that adding or removing an entry reruns no other.
    number = crc32(entries[0].name.encode())

    rule:
        name:
            f"assign_pcs_{number}"
        input:
            script=script("assign_pcs"),
            stamp=stamp(f"assign_pcs_{number}"),
            files=pcs_inputs(entries),
            shifts=[] if all(entry.diamagnetic for entry in entries) else "results/shifts.tsv",
        output:
            [f"results/pcs/{entry.name}/{name}" for entry in entries for name in PCS_FILES],
        log:
            f"results/logs/assign_pcs_{entries[0].name}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=lambda wildcards, input: int(1000 + 10 * input.size_mb),
            runtime=sum(5 + entry.restarts // 4 for entry in entries),
        params:
            python=PYTHON,
            options=pcs_options(entries),
            shifts=given("shifts"),
            folder=lambda wildcards, output: str(Path(output[0]).parents[1]),
        shell:
            "{params.python:q} {input.script:q} {params.options:q} --log {log:q}"
            " {params.shifts:q} --output {params.folder:q}"
