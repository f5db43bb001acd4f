"""`spinloom init`: finds the data in a folder and writes a commented config."""

from __future__ import annotations

import argparse
import itertools
import shlex
import sys
import warnings
from pathlib import Path

from spinloom.formats.disk.files import file_size, read_start
from spinloom.formats.disk.output import write_bytes, write_text
from spinloom.formats.settings.config import load_catalogue, load_settings
from spinloom.model.errors import DataWarning, InputError
from spinloom.survey.draft import TODO
from spinloom.survey.entries import draft_config
from spinloom.survey.folder import survey_folder
from spinloom.survey.questions import Questions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="a folder with the data of one protein")
    parser.add_argument(
        "--force", action="store_true", help="replace config.yaml, and keep the old one beside it"
    )
    parser.add_argument(
        "--no-questions", action="store_true", help="mark what is unknown as TODO, and do not ask"
    )


def run(args: argparse.Namespace) -> int:
    folder, config = args.folder, args.folder / "config.yaml"
    if not folder.is_dir():
        remedy = "Put the sequence and the spectra or peak lists into a folder, and name that."
        raise InputError("is not a folder.", file=folder, remedy=remedy)
    if config.exists() and not args.force:
        remedy = "Edit it, or add --force to write a new one and keep this one beside it."
        raise InputError("exists already.", file=config, remedy=remedy)
    questions = Questions(enabled=not args.no_questions and sys.stdin.isatty())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # the run repeats those that matter
        draft = draft_config(survey_folder(folder), load_catalogue(load_settings(None)), questions)
    if config.exists():
        print(f"The old config is now {_keep_copy(config)}.")
    write_text(config, draft.text())

    left_out = [f"{name}: {reason}" for name, reason in draft.left_out.items()]
    for title, lines in (
        ("Found", draft.found),
        ("Left out", left_out),
        ("Still open", draft.todo),
    ):
        if lines:
            print(f"{title}:", *lines, sep="\n  ")
    if not draft.found and not draft.entries:
        print("Found no spectrum, peak list or sequence that spinloom can read.")
    first = f"fill in the lines marked {TODO}" if draft.todo else "look it over"
    print(f"Wrote {config}. Next, {first}, then: spinloom run {shlex.quote(str(folder))}")
    return 0


def _keep_copy(config: Path) -> Path:
    names = (config.with_name(f"{config.name}.old{n if n > 1 else ''}") for n in itertools.count(1))
    copy = next(name for name in names if not name.exists())
    write_bytes(copy, read_start(config, file_size(config)))
    return copy
