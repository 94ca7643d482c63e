"""The job as an Airflow DAG of one task."""

import datetime as dt
import os

from airflow.sdk import dag, task
from backfill import copy_date


@dag(schedule="@daily", start_date=dt.datetime.fromisoformat(os.environ["FIRST"]), end_date=dt.datetime.fromisoformat(os.environ["LAST"]))
def tiny():
    @task
    def copy(ds=None):
        copy_date(ds)

    copy()


tiny()
