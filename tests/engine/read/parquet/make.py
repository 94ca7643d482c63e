"""Writes the Parquet files beside it, whose types DuckDB cannot write. Needs pyarrow; the tests do not."""
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


def write(name, columns, **options):
    pq.write_table(pa.table(columns), Path(__file__).with_name(f"{name}.parquet"), store_schema=False, **options)


def nested(values, kind):
    return {
        "list": pa.array([[value, None] for value in values] + [None], pa.list_(kind)),
        "struct": pa.array([{"n": 1, "v": value} for value in values] + [None], pa.struct({"n": pa.int32(), "v": kind})),
        "map": pa.array([[("k", value)] for value in values] + [None], pa.map_(pa.string(), kind)),
    }


big = pa.decimal256(76, 38)
digits = ["12.5", "-12.5", "0", "-0.001", "1.2", "9" * 38 + "." + "9" * 38, "-" + "9" * 38 + "." + "9" * 38]
write("decimal-76", {"v": pa.array([Decimal(text) for text in digits] + [None], big)})
write("decimal-40", {"v": pa.array([Decimal("-1200"), Decimal("1" + "0" * 39)], pa.decimal256(40, 0))})
write("decimal-nested", nested([Decimal("-12.5")], big))

instant = pa.timestamp("ns", "UTC")
late = 1709335800 * 10**9  # 2024-03-01 23:30 UTC
nanos = [late, late + 123456789, -1, None]
ids = {"id": [1, 2, 3, 4]}
write("nanos", {**ids, "t": pa.array(nanos, instant)})
write("nanos-whole", {"t": pa.array([late + 1000], instant)})
write("nanos-local", {**ids, "t": pa.array(nanos, pa.timestamp("ns")), "clock": pa.array([0, 1, 1000, None], pa.time64("ns"))})
write("nanos-nested", nested(nanos[:2], instant))

spark = {"use_deprecated_int96_timestamps": True}
last = 253402300799 * 10**6  # 9999-12-31 23:59:59 UTC, beyond what 64 bits of nanoseconds hold
write("int96", {"id": [1, 2, 3], "t": pa.array([late // 1000, last, None], pa.timestamp("us"))}, **spark)
write("int96-nanos", {**ids, "t": pa.array(nanos, instant)}, **spark)
write("int96-nested", nested([late], instant), **spark)
