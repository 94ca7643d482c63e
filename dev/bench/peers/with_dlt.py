"""A CSV file through dlt: Arrow batches from its DuckDB reader into Parquet, then SQL over that table, named `raw`."""

import json
import os
import sys

import dlt
from dlt.sources.filesystem import filesystem, read_csv_duckdb

file, delimiter, columns, transform = sys.argv[1:]
folder, name = os.path.split(os.path.abspath(file))

rows = filesystem(bucket_url=folder, file_glob=name) | read_csv_duckdb(
    chunk_size=100_000,
    use_pyarrow=True,
    sep=delimiter,
    header=True,
    auto_detect=False,
    columns=json.loads(columns),
    ignore_errors=True,
)
pipeline = dlt.pipeline(
    "peer",
    pipelines_dir="peer/state",
    destination=dlt.destinations.filesystem(os.path.abspath("peer/landed")),
)
pipeline.run(rows, table_name="raw", loader_file_format="parquet", write_disposition="replace")

with pipeline.sql_client() as client:
    client.create_views_for_tables({"raw": "raw"})
    client.native_connection.execute(f"copy ({transform}) to 'peer/result.parquet'")
