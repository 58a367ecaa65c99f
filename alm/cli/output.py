"""Messages that are not results. They go to standard error, for people or for a log."""

import datetime as dt
import json
import logging
import sys
import traceback

import alm
from alm.running.voices import speaker

BAD_INPUT, FAILURE, ALERT = 2, 3, 4

log = logging.getLogger("alm")


class Messages(logging.Handler):
    """`form` is "terminal", "plain" with the time of each step, or "json"."""

    def __init__(self) -> None:
        super().__init__()
        self.form = "terminal"

    def choose(self, form: str | None) -> None:
        if form not in (None, "plain", "json"):
            raise alm.InputError.at("--log", f"must be plain or json, not {form!r}.")
        self.form = form or ("terminal" if sys.stderr.isatty() else "plain")
        logging.captureWarnings(self.form == "json")
        # Whatever stops a run is said once, as its error, and not also in dask's tracebacks.
        if not logging.getLogger().handlers:
            # With a handler here, dask adds none of its own.
            logging.getLogger().addHandler(logging.NullHandler())

    def emit(self, record: logging.LogRecord) -> None:
        study = getattr(record, "study", speaker())
        kind = getattr(record, "kind", record.levelname.lower())
        time = dt.datetime.fromtimestamp(record.created).astimezone().isoformat(timespec="seconds")
        text, named = record.getMessage(), f"[{study}] " * bool(study)
        if self.form == "json":
            line = {"time": time, "level": kind, "study": study or None, "message": text}
            print(json.dumps(line | getattr(record, "facts", {})), file=sys.stderr)
        elif kind == "note":
            print(text, file=sys.stderr)
        elif kind != "info":
            print(
                *(f"{kind}: {named}{line}" for line in text.splitlines()), sep="\n", file=sys.stderr
            )
        elif self.form == "plain":
            print(f"info: {time} {named}{text}", file=sys.stderr)


def messages() -> Messages:
    return next(handler for handler in log.handlers if isinstance(handler, Messages))


def say(text: str) -> None:
    log.info(text, extra={"kind": "note"})


def say_saved(table: object, chart: object) -> None:
    for kind, file in ("Table", table), ("Chart", chart):
        if file:
            say(f"{kind}: {file}")


def report_error(error: BaseException) -> int:
    """Log it, and return its exit code."""
    if isinstance(error, alm.InputError):
        log.error(str(error))
        return BAD_INPUT
    if isinstance(error, OSError | MemoryError):
        log.error(str(error) or "out of memory. Lower study.paths, or give the run more.")
        return FAILURE
    log.error("".join(traceback.format_exception(error)))
    return 1
