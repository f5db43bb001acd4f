# What has changed since a step last ran. spinloom/workflow/stamps.py gives the reason.

STAMPS = DATASET.name_stamps()
NEW_STAMPS = DATASET.new_stamps()


# Snakemake makes a missing file only if a target asks for it, so every target asks for these.
rule stamps:
    input:
        STAMPS,


if NEW_STAMPS:

    # Each stamp gets a content of its own, or Snakemake might take it for an earlier one.
    rule note_changes:
        input:
            DATASET.config_file().relative_to(DATASET.folder),
        output:
            NEW_STAMPS,
        log:
            ".snakemake/spinloom/note_changes.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=10,
            runtime=1,
        shell:
            'echo "$(date) $$" | tee {output:q} >{log:q}'
