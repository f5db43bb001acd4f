"""Run reference cases, and print their accuracy and each step's CPU time and peak memory."""

from __future__ import annotations

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import yaml

from spinloom.formats.disk.reference_sets import parse_with_reference
from spinloom.steps.step import TIMINGS_VARIABLE


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="names from cases.yaml; default: all")
    parser.add_argument("--seed", help="another seed for the simulated cases")
    parser.add_argument("--cores", default="2")
    parser.add_argument("--keep", type=Path, help="leave the data sets in this folder")
    parser.add_argument(
        "--greedy", action="store_true", help="also score the published greedy assignment rules"
    )
    args, reference = parse_with_reference(parser, "cases.yaml")
    known = list(yaml.safe_load((reference / "cases.yaml").read_text()))
    if unknown := sorted(set(args.cases) - set(known)):
        parser.error(f"no case {unknown[0]}; there are {', '.join(known)}")
    with tempfile.TemporaryDirectory() as scratch:
        short = [
            case
            for case in args.cases or known
            if not _run_case(case, (args.keep or Path(scratch)) / case, reference, args)
        ]
    print(f"Short of a target: {', '.join(short) or 'none'}")
    return bool(short)


def _run_case(case: str, dataset: Path, reference: Path, args: argparse.Namespace) -> bool:
    print(f"== {case}", flush=True)
    refset = [sys.executable, str(reference / "refset")]
    for earlier in (dataset, Path(f"{dataset}.answer")):
        shutil.rmtree(earlier, ignore_errors=True)
    seed = ["--seed", args.seed] if args.seed else []
    subprocess.run([*refset, "make", case, str(dataset), *seed], check=True, capture_output=True)
    if not timed_run(dataset, args.cores):
        return False
    score = [*refset, "score", case, str(dataset)]
    scored = subprocess.run(score, capture_output=True, text=True, check=False)
    print(scored.stdout, end="", flush=True)
    if args.greedy and (dataset / "results" / "shifts.tsv").exists():
        with (dataset / "config.yaml").open("a") as config:
            config.write("assignment: {method: greedy}\n")
        if _spinloom_run(dataset, ["shifts", "--cores", args.cores], {}):
            print("with the greedy rules:", flush=True)
            subprocess.run([*score, "--only", "residues"], stderr=subprocess.DEVNULL, check=False)
    return scored.returncode == 0


def timed_run(dataset: Path, cores: str) -> bool:
    """Runs a data set and prints what each step cost. False if the run failed."""
    timings = Path(f"{dataset}.timings").resolve()
    timings.unlink(missing_ok=True)
    before, started = _children_cpu(), time.perf_counter()
    if not _spinloom_run(dataset, ["--cores", cores], {TIMINGS_VARIABLE: str(timings)}):
        return False
    _print_steps(timings, _children_cpu() - before, time.perf_counter() - started)
    return True


def _spinloom_run(dataset: Path, options: list[str], variables: dict[str, str]) -> bool:
    command = [sys.executable, "-m", "spinloom", "run", str(dataset), *options]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | variables, check=False
    )
    if done.returncode:
        print(done.stdout + done.stderr)
    return done.returncode == 0


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _print_steps(timings: Path, cpu_seconds: float, wall_seconds: float) -> None:
    jobs = defaultdict(list)
    for step, cpu, _, peak in (line.split("\t") for line in timings.read_text().splitlines()):
        jobs[step].append((float(cpu), float(peak)))
    print(f"{'step':26}{'jobs':>5}{'CPU s':>8}{'MB':>6}")
    for step, runs in jobs.items():
        seconds, peaks = zip(*runs, strict=True)
        print(f"{step:26}{len(runs):5}{sum(seconds):8.1f}{max(peaks):6.0f}")
    print(f"{'all, Snakemake included':31}{cpu_seconds:8.1f}      in {wall_seconds:.1f} s")


if __name__ == "__main__":
    sys.exit(main())
