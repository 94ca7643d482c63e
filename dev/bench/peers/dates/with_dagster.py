"""Prints the seconds that Dagster takes to backfill FIRST to LAST."""

import json
import os
import subprocess
from pathlib import Path

from backfill import serving, stopwatch
from dagster import AssetKey, DagsterInstance, DagsterRunStatus, RunsFilter

first, last, count = os.environ["FIRST"], os.environ["LAST"], int(os.environ["COUNT"])
target = ["-f", str(Path(__file__).with_name("dagster_assets.py")), "-d", str(Path(__file__).parent)]
settings = {
    "telemetry": {"enabled": False},
    "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
    "run_queue": {"max_concurrent_runs": 2 * os.cpu_count(), "dequeue_interval_seconds": 1, "dequeue_use_threads": True},
}
os.environ["DAGSTER_HOME"] = os.getcwd()
Path("dagster.yaml").write_text(json.dumps(settings))
instance = DagsterInstance.get()


def has_ended():
    runs = lambda status: instance.get_runs_count(RunsFilter(statuses=[status]))
    assert runs(DagsterRunStatus.FAILURE) == 0, "a run failed"
    return runs(DagsterRunStatus.SUCCESS) == count


if os.environ["SHAPE"] == "range":
    with stopwatch():
        command = ["asset", "materialize", "--select", "tiny", "--partition-range", f"{first}...{last}"]
        subprocess.run(["dagster", *command, *target], check=True, capture_output=True)
else:
    with serving(["dagster-daemon", "run", *target]) as until:
        until(lambda: "QUEUED_RUN_COORDINATOR" in instance.get_daemon_heartbeats())
        with stopwatch():
            command = ["job", "backfill", "--job", "copy", "--from", first, "--to", last, "--noprompt"]
            subprocess.run(["dagster", *command, *target], check=True, capture_output=True)
            until(has_ended)
assert len(instance.get_materialized_partitions(AssetKey("tiny"))) == count
