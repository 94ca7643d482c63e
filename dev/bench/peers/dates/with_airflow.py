"""Prints the seconds that Airflow takes to backfill FIRST to LAST."""

import os
import socket
import sqlite3
import subprocess
import sys
from pathlib import Path

from backfill import serving, stopwatch

first, last, count = os.environ["FIRST"], os.environ["LAST"], int(os.environ["COUNT"])
here = Path(__file__).parent
with socket.create_server(("127.0.0.1", 0)) as probe:
    port = probe.getsockname()[1]

os.environ.update(
    PYTHONPATH=str(here),
    AIRFLOW_HOME=os.getcwd(),
    AIRFLOW__API__HOST="127.0.0.1",
    AIRFLOW__API__PORT=str(port),
    AIRFLOW__API__BASE_URL=f"http://127.0.0.1:{port}",
    AIRFLOW__CORE__DAGS_FOLDER=str(here / "dags"),
    AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION="false",
    AIRFLOW__CORE__EXECUTOR="LocalExecutor",
    AIRFLOW__CORE__LOAD_EXAMPLES="false",
    AIRFLOW__CORE__PARALLELISM=str(4 * os.cpu_count()),
    AIRFLOW__LOGGING__LOGGING_LEVEL="WARNING",
    AIRFLOW__SCHEDULER__SCHEDULER_IDLE_SLEEP_TIME="0.1",
    AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE="false",
)


def airflow(*args):
    subprocess.run(["airflow", *args], check=True, stdout=sys.stderr)


def runs(state):
    return database.execute("select count(*) from dag_run where state = ?", [state]).fetchone()[0]


def is_listening():
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def has_ended():
    assert runs("failed") == 0, "a run failed"
    return runs("success") == count


airflow("db", "migrate")
airflow("dags", "reserialize")
database = sqlite3.connect("airflow.db", timeout=60)
with serving(["airflow", "api-server", "--apps", "execution"]) as until:
    until(is_listening)
    with stopwatch():
        # SQLite has one writer, so the runs are made before the scheduler starts.
        airflow("backfill", "create", "--dag-id", "tiny", "--from-date", first, "--to-date", last, "--max-active-runs", "16")
        with serving(["airflow", "scheduler", "--skip-serve-logs"]) as until:
            until(has_ended)
