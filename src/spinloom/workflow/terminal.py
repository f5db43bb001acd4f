"""A logger plugin, which shows the jobs and their warnings, and notes what became of each.

Every start of Snakemake imports its plugins, so this module imports little.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from logging import Handler, LogRecord
from pathlib import Path

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from spinloom.formats.results.logs import CLEAR_LINE, WARNING_PREFIX, read_warnings
from spinloom.model.errors import InputError
from spinloom.workflow import RULE_SEPARATOR

BAR_CELLS, USUAL_COLUMNS = 20, 80


class Display:
    """On the standard error: a bar on a terminal, with messages above it, and else only lines."""

    def __init__(self, *, wants_bar: bool) -> None:
        self.has_bar = wants_bar and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._lock, self._began, self._status = threading.RLock(), time.monotonic(), ("", "")

    def say(self, line: str) -> None:
        with self._lock:
            sys.stderr.write(f"{CLEAR_LINE * self.has_bar}{line}\n")
            self._draw()

    def show_progress(self, done: int, total: int, running: Sequence[str]) -> None:
        filled = "#" * (BAR_CELLS * done // max(total, 1))
        self._status = f"[{filled:.<{BAR_CELLS}}] {done}/{total}", ", ".join(running)
        self._draw()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Keeps the bar's clock going during a long step, and leaves its last state standing."""
        ended = threading.Event()

        def tick() -> None:
            while self.has_bar and not ended.wait(1):
                self._draw()

        self._began, clock = time.monotonic(), threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield
        finally:
            ended.set()
            clock.join()
            if self.has_bar and self._status[0]:
                sys.stderr.write("\n")
            self._status = "", ""

    def _draw(self) -> None:
        bar, running = self._status
        if self.has_bar and bar:
            minutes, seconds = divmod(int(time.monotonic() - self._began), 60)
            line = f"{bar}  {minutes}:{seconds:02}  {running}".rstrip()
            with self._lock, suppress(OSError):  # the terminal has been closed
                columns = os.get_terminal_size(sys.stderr.fileno()).columns or USUAL_COLUMNS
                sys.stderr.write(CLEAR_LINE + line[: columns - 1])  # a longer one would wrap
                sys.stderr.flush()


class Terminal:
    """Data sets are known by their links, and a single one by an empty name."""

    def __init__(self, other_rules: Collection[str] = (), *, speaks: bool) -> None:
        self._other_rules, self.speaks = other_rules, speaks
        self.display = Display(wants_bar=speaks)
        self._jobs: dict[int, tuple[str, Path]] = {}
        self._running: dict[int, str] = {}
        self.said: defaultdict[str, set[str]] = defaultdict(set)
        self.planned: Counter[str] = Counter()
        self.finished: Counter[str] = Counter()
        self.failed_logs: dict[str, dict[str, Path]] = {}
        self.cluster_errors: list[str] = []
        self.errors: list[str] = []

    def note(self, record: LogRecord) -> None:
        fields = vars(record)
        match fields.get("event"):
            case LogEvent.RUN_INFO:
                for rule, count in fields.get("stats", {}).items():
                    dataset, _, step = str(rule).rpartition(RULE_SEPARATOR)
                    self.planned[dataset] += 0 if step in ("total", *self._other_rules) else count
            case LogEvent.JOB_INFO:
                dataset, _, step = fields["rule_name"].rpartition(RULE_SEPARATOR)
                if step not in self._other_rules:
                    self._start(fields["jobid"], dataset, Path(fields["log"][0]).resolve())
            case LogEvent.JOB_FINISHED if fields["job_id"] in self._jobs:
                dataset, log = self._jobs[fields["job_id"]]
                self.finished[dataset] += 1
                self.failed_logs.get(dataset, {}).pop(log.stem, None)  # it was tried again
                self._end(fields["job_id"])
            case LogEvent.JOB_ERROR if fields["jobid"] in self._jobs:
                dataset, log = self._jobs[fields["jobid"]]
                self.failed_logs.setdefault(dataset, {})[log.stem] = log
                self._end(fields["jobid"])
                if fields.get("rule_msg"):  # a time limit, or a refused job
                    self.cluster_errors.append(str(fields["rule_msg"]))
            case LogEvent.ERROR:
                self.errors.append(record.getMessage().strip())

    def warn(self, dataset: str, doubts: Iterable[str]) -> None:
        """Shows those that are new. The check and several steps may read the same file."""
        for doubt in doubts:
            if doubt not in self.said[dataset]:
                self.said[dataset].add(doubt)
                self.display.say(_labelled(dataset, WARNING_PREFIX + doubt))

    def has_finished(self, dataset: str) -> bool:
        return self.planned.total() > 0 and self.finished[dataset] == self.planned[dataset]

    def _start(self, job: int, dataset: str, log: Path) -> None:
        self._jobs[job] = dataset, log
        self._running[job] = _labelled(dataset, log.stem)
        if self.speaks and not self.display.has_bar:
            self.display.say(f"[{len(self._jobs)}/{self.planned.total()}] {self._running[job]}")
        self._show_progress()

    def _end(self, job: int) -> None:
        dataset, log = self._jobs[job]
        self._running.pop(job, None)
        self._show_progress()
        with suppress(OSError, InputError):  # a step that was killed has left no log
            self.warn(dataset, read_warnings([log]))

    def _show_progress(self) -> None:
        running = list(self._running.values())
        self.display.show_progress(self.finished.total(), self.planned.total(), running)


def _labelled(dataset: str, text: str) -> str:
    return f"{dataset}: {text}" if dataset else text


class LogHandler(LogHandlerBase):
    """Snakemake makes the handler itself, so `spinloom run` sets `terminal` on the class."""

    terminal = Terminal(speaks=False)
    has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def __post_init__(self) -> None:
        Handler.__init__(self)  # version 1 of the interface leaves this to the plugin

    @property
    def writes_to_stream(self) -> bool:
        """If so, Snakemake's own messages go to its log file only."""
        return self.terminal.speaks

    def emit(self, record: LogRecord) -> None:
        self.terminal.note(record)
