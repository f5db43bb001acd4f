import json
import re
import sys
from functools import cache
from pathlib import Path

from spinloom.formats.disk.bundle import bundle_root
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.formats.settings.entries import entries_for
from spinloom.formats.experiments.measurements import measurement_files
from spinloom.formats.experiments import raw_sources
from spinloom.formats.proteins.sequences import configured_sequence
from spinloom.formats.spectra import is_spectrum, spectrum_files
from spinloom.model.plan import STAGES, for_backbone, plan_steps, side_chain_entries
from spinloom.workflow.rules import DataSet

# The scripts come with the installed package, also where the rules are read from a git URL.
ROOT = bundle_root()
ENVIRONMENT = str(ROOT / "envs" / "spinloom.yaml")
PYTHON = sys.executable

# several.smk names the data set's link. A data set that runs alone is the working folder.
DATASET = DataSet(rules, config.pop("_link", ""))
SETTINGS = load_settings(DATASET.config_file(), config)
CATALOGUE = load_catalogue(SETTINGS)
PLAN = plan_steps(SETTINGS, CATALOGUE)
SIDE_CHAIN_LISTS = [entry for entry, _ in side_chain_entries(SETTINGS, CATALOGUE)]
# What the backbone's steps are given, so that later lists and given shifts do not rerun them.
BACKBONE_SETTINGS = for_backbone(SETTINGS, CATALOGUE).model_copy(
    update={"assignment": SETTINGS.assignment.model_copy(update={"shifts": None})}
)

# What is held of 3D spectra at one time, whatever their size.
CUBE_PART_MB = 24


def script(name):
    return str(ROOT / "scripts" / f"{name}.py")


def stamp(step, batches=1):
    """An input of every step. It is new when the step's settings or data have changed."""
    return DATASET.stamp(step, batches)


def options(*keys, settings=SETTINGS):
    """The options that hand a script these settings and no others, so no others rerun it."""
    text = json.dumps(settings.model_dump(mode="json", include=set(keys), exclude_defaults=True))
    # A brace within a name must not be taken for a wildcard.
    return [*DATASET.script_options, "--settings", re.sub(r'\{(?!["}])', r"\\u007b", text)]


def user_file(name):
    """The path of a file named in the config, as an input of a rule."""
    return DATASET.input_file(name)


def optional_file(name):
    return [user_file(name)] if name else []


def spectrum_inputs(name):
    """The files to read for a 2D spectrum. A peak list in its place is its own file."""
    if (plane := raw_sources.processed_plane(name, DATASET.folder)) != name:
        return [plane]
    return [user_file(file) for file in spectrum_files(name, DATASET.folder)]


def measurement_inputs(entry):
    if raw_sources.is_raw_entry(entry, DATASET.folder):
        return raw_sources.processed_files(entry, DATASET.folder, CATALOGUE)
    return [user_file(name) for name in measurement_files(entry, DATASET.folder)]


def on_disk(name):
    """A file named in the config as a Path, to look at while the workflow is being read."""
    return DATASET.folder / name


def made_by(step, name):
    """A result of this step, or nothing if the step does not run."""
    return name if PLAN.runs(step) else []


def named_options(files, names):
    paths = {name.replace("_", "-"): str(getattr(files, name)) for name in names}
    return [word for name, path in paths.items() if path for word in (f"--{name}", path)]


def given(*names):
    """Options named after these inputs of a rule, without those that are absent from this run."""
    return lambda wildcards, input: named_options(input, names)


def asked_for(*names):
    """The same for outputs."""
    return lambda wildcards, output: named_options(output, names)


def planes_of(*roles):
    """The files of the projections and 3D spectra that serve these roles."""
    return [name for entry in entries_for(SETTINGS, *roles) for name in measurement_inputs(entry)]


def fingerprint_files():
    """The HSQC or, where there is none, the experiments that may give an N projection."""
    if SETTINGS.hsqc:
        return spectrum_inputs(SETTINGS.hsqc)
    return planes_of("backbone", "side_chain", "noe")


def projection_options(*roles):
    """Like `options`, with only the projections and 3D spectra that serve these roles."""
    serving, keys = entries_for(SETTINGS, *roles), ("projections", "spectra")
    chosen = {key: [e for e in getattr(SETTINGS, key) if e in serving] for key in keys}
    settings = SETTINGS.model_copy(update=chosen)
    return options(*keys, "raw", "experiments", "decomposition", settings=settings)


@cache
def spectra_inputs():
    return [name for entry in SETTINGS.spectra for name in measurement_inputs(entry)]


def held_mb(input):
    """The inputs' size for a request of memory. 3D spectra are read a part at a time."""
    cubes = set(map(on_disk, spectra_inputs())) & set(map(Path, input))
    cubes_mb = sum(path.stat().st_size for path in cubes if path.exists()) / 2**20
    return input.size_mb - max(cubes_mb - CUBE_PART_MB, 0)


def fold_options(*keys, fold):
    """Like `options`, with only these of the keys under `fold`."""
    chosen = type(SETTINGS.fold)(**SETTINGS.fold.model_dump(include=set(fold)))
    return options(*keys, "fold", settings=SETTINGS.model_copy(update={"fold": chosen}))


def side_chain_options(lists, *keys):
    """With these lists, and of the keys under `assignment` only the table of decisions."""
    decided = type(SETTINGS.assignment)(fixed=SETTINGS.assignment.fixed)
    own = SETTINGS.model_copy(update={"peak_lists": lists, "assignment": decided})
    return options(
        "first_residue", "experiments", "peak_lists", "assignment", "seed", *keys, settings=own
    )


def pcs_inputs(entries):
    files = []
    for entry in entries:
        files += [user_file(entry.structure), *optional_file(entry.diamagnetic)]
        files += spectrum_inputs(entry.peaks)
    return list(dict.fromkeys(files))


def pcs_options(entries):
    """The settings without the other entries, so that a change to those reruns nothing here."""
    picking = ["picking"] if any(is_spectrum(on_disk(entry.peaks)) for entry in entries) else []
    own = SETTINGS.model_copy(update={"paramagnetic": entries})
    return options("paramagnetic", "seed", *picking, settings=own)


@cache
def residue_count():
    return len(configured_sequence(SETTINGS, DATASET.folder) or "")


def noesy_mb():
    """The memory of a step that holds the distances between all protons of many models."""
    return 700 + residue_count() ** 2 // 100


def batch_count():
    """It must not follow the cores, or the results would. Each batch refits its margins."""
    return SETTINGS.decomposition.batches or 2 * max(1, round(residue_count() / 200))


def stage_inputs(stage):
    """A function, so that a stage which the data do not allow fails only when it is asked for."""
    files = DATASET.outputs(STAGES[stage].rules)

    def inputs(_wildcards):
        with plain_errors():
            PLAN.require(stage)
        return files + STAMPS

    return inputs
