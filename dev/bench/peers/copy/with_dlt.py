"""Copies tables with dlt's sql_database at its fastest: ConnectorX into Arrow, tables in parallel, Parquet files.

Its filesystem destination cannot merge plain Parquet, so it loads into DuckDB.
"""

import os
import sys

import dlt
from dlt.sources.sql_database import sql_database

os.environ.update(EXTRACT__WORKERS="4", LOAD__WORKERS="4")
url, tables = sys.argv[1].replace("postgres://", "postgresql://"), sys.argv[2:]
is_first = not os.path.exists("peer/copy.duckdb")
os.makedirs("peer", exist_ok=True)

source = sql_database(
    url.replace("postgresql://", "postgresql+psycopg2://"),
    table_names=tables,
    backend="connectorx",
    backend_kwargs={"conn": url},
).parallelize()
for table in source.resources.values():
    # The key is unique at the source, so an empty primary_key spares the cursor its search for repeats.
    table.apply_hints(incremental=dlt.sources.incremental("updated_at", primary_key=(), range_start="open"))

pipeline = dlt.pipeline(
    "copy", pipelines_dir="peer/state", dataset_name="app", destination=dlt.destinations.duckdb("peer/copy.duckdb")
)
pipeline.run(source, loader_file_format="parquet", write_disposition="append" if is_first else "merge")

with pipeline.sql_client() as client:
    rows = " union all ".join(f"select quantity from {table}" for table in tables)
    print(*client.execute_sql(f"select count(*), sum(quantity) from ({rows})")[0])
