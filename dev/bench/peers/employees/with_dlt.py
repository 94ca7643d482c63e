"""The employees job in dlt: Arrow batches from its DuckDB reader into Parquet, then SQL over that dataset."""

import json
import os
import sys

import dlt
from dlt.sources.filesystem import filesystem, read_csv_duckdb

columns, transform = json.loads(sys.argv[1]), sys.argv[2]

rows = filesystem(bucket_url=os.path.abspath("data"), file_glob="employees.csv") | read_csv_duckdb(
    chunk_size=100_000,
    use_pyarrow=True,
    sep=";",
    header=True,
    auto_detect=False,
    columns=columns,
    ignore_errors=True,
)
pipeline = dlt.pipeline(
    "employees",
    pipelines_dir="peer/state",
    destination=dlt.destinations.filesystem(os.path.abspath("peer/landed")),
)
pipeline.run(rows, table_name="raw", loader_file_format="parquet", write_disposition="replace")

with pipeline.sql_client() as client:
    client.create_views_for_tables({"raw": "raw"})
    client.native_connection.execute(f"copy ({transform}) to 'peer/result.parquet'")
