"""What every script in scripts/ shares: its common options, its log and its error handling."""

from __future__ import annotations

import argparse
import json
import logging
import os
import re
import resource
import sys
import time
import traceback
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from spinloom.formats.disk.locks import announce_step
from spinloom.formats.disk.output import all_or_none, write_text
from spinloom.formats.results.logs import (
    BAR,
    CLEAR_LINE,
    DISPLAY_VARIABLE,
    ERROR_PREFIX,
    WARNING_PREFIX,
)
from spinloom.formats.settings.config import load_settings
from spinloom.model.errors import INTERRUPTED_STATUS, InputError, collected_warnings, system_errors
from spinloom.model.settings import Settings
from spinloom.steps.process import raise_at_interrupt, start_quickly, use_one_thread

TIMINGS_VARIABLE = "SPINLOOM_TIMINGS"

# Steps run side by side, so each line of progress says whose it is.
_speaker = ContextVar("speaker", default="")


@dataclass(frozen=True)
class Step:
    """A script's arguments and settings. Paths in the settings are relative to `dataset`."""

    args: argparse.Namespace
    settings: Settings
    dataset: Path


def step_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    common = parser.add_argument_group("options of every step")
    common.add_argument("--config", type=Path, help="a data set's config.yaml")
    common.add_argument("--settings", default="{}", help="settings as JSON, laid over the config")
    common.add_argument("--dataset", type=Path, help="base of the paths in the settings")
    common.add_argument("--log", type=Path, help="also write warnings and errors here")
    common.add_argument("--label", help="a name to put before messages on the terminal")
    return parser


def run_step(parser: argparse.ArgumentParser, main: Callable[[Step], None]) -> None:
    """Runs `main`. An InputError ends the process with its message and status 1."""
    use_one_thread()
    start_quickly()
    args, started, failure, status = parser.parse_args(), time.perf_counter(), "", 1
    label = f"{args.label}: " if args.label else ""
    _speaker.set(f"{label}{args.log.stem}: " if args.log else label)
    _show_notices()
    if args.log:
        announce_step(args.log.parent)
    with collected_warnings(_dataset(args)) as doubts:
        try:
            raise_at_interrupt()
            with system_errors(), all_or_none():
                main(_step(args))
            status = 0
        except InputError as error:
            failure = str(error)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED_STATUS)
        except Exception:
            failure = f"a fault in spinloom. Please report it.\n{traceback.format_exc().rstrip()}"
    messages = [WARNING_PREFIX + doubt for doubt in doubts]
    messages += [ERROR_PREFIX + failure] if failure else []
    silent = args.log and DISPLAY_VARIABLE in os.environ
    if args.log:
        try:
            write_text(args.log, "".join(f"{message}\n" for message in messages))
        except InputError as error:  # the report would lack this step's warnings
            messages += [] if failure else [f"{ERROR_PREFIX}{error}"]
            silent, status = False, 1
    if not silent:
        sys.stderr.write("".join(f"{label}{message}\n" for message in messages))
    _record_timing(Path(parser.prog).stem, time.perf_counter() - started)
    if status:
        sys.exit(status)


def progress(message: str) -> None:
    """A line for the terminal during a long step. It does not go to the log."""
    if os.environ.get(DISPLAY_VARIABLE) != BAR:
        sys.stderr.write(f"  {_speaker.get()}{message}\n")


def _show_notices() -> None:
    """The library's reasons for a wait. They take the line of a bar, which is then drawn anew."""
    start = CLEAR_LINE if os.environ.get(DISPLAY_VARIABLE) == BAR else "  "
    handler = logging.StreamHandler()
    shown = {"start": start + _speaker.get()}
    handler.setFormatter(logging.Formatter("%(start)s%(message)s", defaults=shown))
    logging.getLogger("spinloom").handlers = [handler]


def _step(args: argparse.Namespace) -> Step:
    try:
        overrides = dict(json.loads(args.settings))
    except (ValueError, TypeError) as error:
        raise InputError(f"--settings is not a JSON object: {args.settings}") from error
    return Step(args, load_settings(args.config, overrides), _dataset(args))


def _dataset(args: argparse.Namespace) -> Path:
    return args.dataset or (args.config.parent if args.config else Path())


def _record_timing(step: str, wall_seconds: float) -> None:
    """Appends to the file that a benchmark names in the environment."""
    if target := os.environ.get(TIMINGS_VARIABLE):
        usage = resource.getrusage(resource.RUSAGE_SELF)
        cpu_seconds, peak_mb = usage.ru_utime + usage.ru_stime, _peak_kb(usage.ru_maxrss) / 1024
        with open(target, "a", encoding="utf-8") as file:
            file.write(f"{step}\t{cpu_seconds:.2f}\t{wall_seconds:.2f}\t{peak_mb:.0f}\n")


def _peak_kb(maxrss: int) -> float:
    """Linux carries `maxrss` over from the parent process, and VmHWM is the step's own."""
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(rb"VmHWM:\s*(\d+)", status.read_bytes())):
        return int(found[1])
    return maxrss / 1024 if sys.platform == "darwin" else maxrss
