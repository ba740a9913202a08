"""A real dask scheduler and workers, as processes that can reach nothing but 127.0.0.1."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def _dask(*arguments, cwd):
    command = [sys.executable, __file__, *arguments, *_LOOPBACK]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=cwd, **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def cluster(folder, *, workers):
    """Yields the address, the scheduler's process and the workers' processes."""
    file = folder / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            _dask("scheduler", "--port", "0", "--scheduler-file", str(file), cwd=folder)
        )
        address = None
        while address is None:
            assert scheduler.poll() is None, "the scheduler did not start"
            try:
                address = json.loads(file.read_bytes())["address"]
            except (OSError, ValueError):
                time.sleep(0.05)
        options = [address, "--no-nanny", "--nthreads", "1", "--local-directory", str(folder)]
        team = [stack.enter_context(_dask("worker", *options, cwd=folder)) for _ in range(workers)]
        yield address, scheduler, team


def _refuse_other_hosts(event, arguments):
    # dask would otherwise look for this computer's address by aiming a socket at a public one.
    if event in ("socket.connect", "socket.sendto", "socket.bind"):
        address = arguments[1]
        if isinstance(address, tuple) and address[0] != "127.0.0.1":
            raise OSError(f"only 127.0.0.1 is allowed, not {address[0]}")


if __name__ == "__main__":
    sys.addaudithook(_refuse_other_hosts)
    sys.path[0] = str(Path(__file__).parents[1])
    from dask.cli import run_cli

    run_cli()
