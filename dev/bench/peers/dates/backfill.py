"""What the orchestrators share: the work of one date, and servers that are up before the clock starts."""

import contextlib
import os
import signal
import subprocess
import time


def copy_date(day):
    import duckdb

    project = os.environ["PROJECT"]
    with duckdb.connect() as connection:
        connection.execute(f"copy (from read_csv('{project}/data/{day}.csv')) to '{project}/peer/{day}.parquet'")


@contextlib.contextmanager
def serving(*commands):
    """Runs the servers, and gives a function that waits for a condition while they all stay up."""
    with open("servers.log", "a") as log:
        servers = [subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True) for command in commands]

    def until(holds):
        while not holds():
            if any(server.poll() is not None for server in servers):
                raise SystemExit(open("servers.log").read())
            time.sleep(0.25)

    try:
        yield until
    finally:
        for server in servers:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)


@contextlib.contextmanager
def stopwatch():
    started = time.monotonic()
    yield
    print(time.monotonic() - started)
