"""Solving jobs in a child process, so that a crash costs only the job that caused it."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import psutil

from certcut.cluster.jobs import Job, Outcome, failure
from certcut.runtime.children import child_process, temporary_folder

_START = "import sys; sys.path[:] = sys.argv[1:]; from certcut.cluster.child import serve; serve()"


class Solver:
    """Keeps its process between jobs, because starting one takes longer than a small graph."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._folder: Path | None = None  # for the process's files, its temporary ones included
        self._resources = ExitStack()
        self._lock = threading.Lock()
        self._interrupted = False

    def solve(self, job: Job) -> Outcome:
        try:
            if self._process is None or self._process.poll() is not None:
                self.close()
                self._start()
            with temporary_folder(self._folder) as folder:
                outcome = self._solve_in(folder, job)
        except OSError as error:
            return failure(f"cannot start the job: {error}")
        if outcome.fields.get("stopped") == "interrupt" or outcome.fields.get("fault") == "run":
            self.close()  # it is ending, or may be in any state
        return outcome

    def interrupt(self) -> None:
        """Ask for the best answer so far, and take no more jobs. Any thread may call this."""
        self._send(b"\n", last=True)

    def kill(self) -> None:
        if process := self._process:
            process.kill()

    def close(self) -> None:
        with self._lock:
            self._process = None
        self._resources.close()

    def _start(self) -> None:
        self._folder = folder = self._resources.enter_context(temporary_folder())
        starting = child_process(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "TMPDIR": str(folder)},
            start_new_session=True,  # Ctrl-C reaches it through `interrupt`
        )
        self._process = process = self._resources.enter_context(starting)
        self._resources.callback(_end_session, process)

    def _solve_in(self, folder: Path, job: Job) -> Outcome:
        paths = {role: _unpack(folder / role, *file) for role, file in job.files.items()}
        certificate = folder / "certificate.json"
        request = {"problem": job.problem, **job.options, **paths}
        if job.with_certificate:
            request["certificate"] = str(certificate)
        fields = self._ask(request)

        def in_users_names(text: str) -> str:
            for role, path in paths.items():
                text = text.replace(path, job.files[role].name)
            return text

        if "error" in fields:
            return Outcome(fields | {"error": in_users_names(fields["error"])})
        fields["notes"] = [in_users_names(note) for note in fields["notes"]]
        return Outcome(fields, certificate.read_bytes() if certificate.exists() else None)

    def _ask(self, request: dict[str, Any]) -> dict[str, Any]:
        process = self._process
        assert process is not None and process.stdout is not None
        if not self._send(json.dumps(request).encode() + b"\n"):
            return failure("interrupted").fields
        if (reply := process.stdout.readline()).endswith(b"\n"):
            fields: dict[str, Any] = json.loads(reply)
            return fields
        status = process.wait()
        if self._interrupted or not status:  # it ends quietly only on a signal to stop
            return failure("interrupted").fields
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return failure(f"its process {how}").fields

    def _send(self, line: bytes, last: bool = False) -> bool:
        with self._lock:
            if self._interrupted:
                return False
            self._interrupted = last
            with suppress(OSError):  # a dead process shows when its reply is missing
                if self._process and self._process.stdin:
                    self._process.stdin.write(line)
                    self._process.stdin.flush()
        return True


def _end_session(process: "subprocess.Popen[bytes]") -> None:
    """Kill the process and whatever it started, which a crash would leave running."""
    process.kill()
    for pid in psutil.pids() if os.name == "posix" else ():
        with suppress(OSError):
            if os.getsid(pid) == process.pid:
                os.kill(pid, signal.SIGKILL)
    with suppress(OSError), process:
        pass  # leaving the block closes the pipes and reaps the process


def _unpack(folder: Path, name: str, content: bytes) -> str:
    """The file keeps its last name, whose ending helps to tell its format."""
    folder.mkdir()
    path = folder / Path(name).name
    path.write_bytes(content)
    return str(path)
