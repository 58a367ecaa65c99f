"""Full runs, each in a process of its own, so that the sliders stay quick and it can be stopped."""

import datetime as dt
import json
import pickle
import secrets
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from alm.errors import InputError, Problem
from alm.storage.layout import slug
from alm.study.model import Study
from alm.workbench.drafts import Draft
from alm.workbench.folder import Folder

_MOST_AT_ONCE = 4


class Job:
    """Its `state` is "running", and then "done", or with no folder "failed" or "cancelled"."""

    def __init__(self, draft: Draft, name: str, home: Path) -> None:
        self.draft, self.name, self.home = draft, name, home
        self.state, self.stage, self.done, self.total = "running", "Starting", 0, 0
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        self._began, self._cancelled = time.monotonic(), False
        # With -P, no module in the user's folder can be imported.
        command = [sys.executable, "-P", "-m", f"{__package__}.job_process"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._follower = threading.Thread(target=self._follow, daemon=True)
        self._follower.start()

    @property
    def seconds(self) -> int:
        return round(time.monotonic() - self._began)

    def _follow(self) -> None:
        with suppress(OSError), self._process as process:
            assert process.stdin
            assert process.stdout
            pickle.dump((self.draft.located(), self.home), process.stdin)
            process.stdin.close()
            for line in process.stdout:
                with suppress(ValueError):
                    self._hear(*json.loads(line))
        if (code := self._process.wait()) == 0:
            self.state = "done"
            return
        shutil.rmtree(self.home, ignore_errors=True)
        cure = "It may have run out of memory. The terminal of `alm serve` may say more."
        self.problems = self.problems or [Problem("", f"the run ended with code {code}. {cure}")]
        self.state = "cancelled" if self._cancelled else "failed"

    def _hear(self, kind: str, said: list[str]) -> None:
        if kind == "stage":
            self.stage, self.done, self.total = said[0], int(said[1]), int(said[2])
        elif kind == "warning":
            self.warnings += said
        else:
            self.problems.append(Problem(*said))

    def cancel(self) -> None:
        self._cancelled = True
        self._process.kill()
        self._follower.join()


class Jobs:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._turn = folder, threading.Lock()
        self._jobs: dict[str, Job] = {}

    def start(self, draft: Draft, study: Study) -> str:
        """Into a new folder, so that no run is ever replaced."""
        with self._turn:
            if len(self.running()) >= _MOST_AT_ONCE:
                message = (
                    f"{_MOST_AT_ONCE} runs are under way. Wait for one, or cancel it under Runs."
                )
                raise InputError.at("", message)
            name = f"{dt.datetime.now():%Y-%m-%d-%H%M}-{slug(study.study.name)}".strip("-")
            home = self._folder.new_folder(f"runs/{name}")
            self._jobs[key := secrets.token_hex(8)] = Job(draft, study.study.name, home)
        return key

    def get(self, key: str) -> Job | None:
        return self._jobs.get(key)

    def running(self) -> dict[str, Job]:
        return {key: job for key, job in list(self._jobs.items()) if job.state == "running"}

    def close(self) -> None:
        for job in self.running().values():
            job.cancel()
