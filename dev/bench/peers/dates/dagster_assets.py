"""The job as a partitioned asset, with a run for each date or one run for the whole range."""

import os

import dagster as dg
from backfill import copy_date


@dg.asset(
    partitions_def=dg.DailyPartitionsDefinition(start_date=os.environ["FIRST"]),
    backfill_policy=dg.BackfillPolicy.single_run() if os.environ["SHAPE"] == "range" else None,
)
def tiny(context: dg.AssetExecutionContext) -> None:
    for day in context.partition_keys:
        copy_date(day)


defs = dg.Definitions(assets=[tiny], jobs=[dg.define_asset_job("copy", [tiny])], executor=dg.in_process_executor)
