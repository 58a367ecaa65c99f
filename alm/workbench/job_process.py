"""A job's own process. It is sent a study's values, and tells how it goes in lines of JSON."""

import gc
import json
import logging
import pickle
import signal
import sys


def _tell(kind: str, *said: object) -> None:
    print(json.dumps([kind, said]) + "\n", end="", flush=True)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell("warning", record.getMessage())


def main() -> int:
    # Ctrl-C reaches every process of the terminal, and the server tidies up after this one.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(200_000)
    values, home = pickle.load(sys.stdin.buffer)
    _tell("stage", "Reading the files and fitting the economy", 0, 0)
    from alm.commands.report import report
    from alm.commands.run import run
    from alm.errors import InputError
    from alm.running.progress import watched
    from alm.study.model import Study

    logging.getLogger("alm").addHandler(_Warnings(logging.WARNING))
    try:
        with watched(lambda *progress: _tell("stage", *progress)):
            run(Study(**values), home, report=False)
        _tell("stage", "Writing the board pack", 0, 0)
        report(home)
    except InputError as error:
        for problem in error.problems:
            _tell("problem", *problem)
        return 2
    except (OSError, MemoryError) as error:
        _tell("problem", "", str(error) or "out of memory. Lower study.paths.")
        return 3
    return 0


if __name__ == "__main__":
    sys.exit(main())
