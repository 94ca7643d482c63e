"""The employees job in Beam's Python SDK, on the DirectRunner's batch engine."""

import csv
import datetime as dt
import math
import re
import sys

import apache_beam as beam
import pyarrow as pa
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.runners.portability.fn_api_runner import FnApiRunner

HQ_LAT, HQ_LON = 40.7128, -74.0060
EMAIL = re.compile(r"[^@]+@[^@]+\.[^@]+")
NOT_PHONE = re.compile(r"[^0-9+]+")
READ = """id nom prenom email age ville code_postal telephone salaire departement date_embauche statut score
  latitude longitude commentaire reference niveau categorie timestamp""".split()
ADDED = """source_file ingestion_date email_valid has_missing_data years_of_service salaire_z_score distance_to_hq_km
  performance_score employee_segments segment_count salaire_outlier seniority_level salary_band performance_tier
  location_category""".split()
TYPES = {
    pa.int64(): "id age segment_count",
    pa.float64(): "salaire score latitude longitude years_of_service salaire_z_score distance_to_hq_km performance_score",
    pa.bool_(): "email_valid has_missing_data salaire_outlier",
    pa.date32(): "date_embauche",
    pa.timestamp("us", "UTC"): "timestamp ingestion_date",
    pa.list_(pa.string()): "employee_segments",
}
TYPE_OF = {name: kind for kind, names in TYPES.items() for name in names.split()}
SCHEMA = pa.schema([(name, TYPE_OF.get(name, pa.string())) for name in READ + ADDED])


def lenient(convert, text):
    try:
        return convert(text)
    except (TypeError, ValueError):
        return None


def within(value, low, high):
    return value if value is not None and low <= value <= high else None


def parse(line):
    cells = next(csv.reader([line], delimiter=";"))
    row = {name: cell.strip() or None for name, cell in zip(READ, cells)}
    if len(cells) != len(READ) or not (row["id"] and row["nom"] and row["prenom"]):
        return
    try:
        row["id"] = int(row["id"])
        for name in ("salaire", "score", "latitude", "longitude"):
            row[name] = row[name] and float(row[name])
        row["timestamp"] = row["timestamp"] and dt.datetime.fromisoformat(row["timestamp"])
    except ValueError:
        return
    yield row | {
        "email": row["email"] and row["email"].lower(),
        "age": within(lenient(int, row["age"]), 16, 70),
        "telephone": NOT_PHONE.sub("", row["telephone"] or "") or None,
        "salaire": row["salaire"] if (row["salaire"] or 0) > 0 else None,
        "departement": row["departement"] and row["departement"].upper(),
        "date_embauche": lenient(dt.date.fromisoformat, row["date_embauche"]),
        "statut": row["statut"] and row["statut"].upper(),
        "latitude": within(row["latitude"], -90, 90),
        "longitude": within(row["longitude"], -180, 180),
    }


class MeanAndDeviation(beam.CombineFn):
    def create_accumulator(self):
        return 0, 0.0, 0.0

    def add_input(self, sums, row):
        salary = row["salaire"]
        return sums if salary is None else (sums[0] + 1, sums[1] + salary, sums[2] + salary * salary)

    def merge_accumulators(self, accumulators):
        return tuple(map(sum, zip(*accumulators)))

    def extract_output(self, sums):
        count, total, squares = sums
        return round(total / count, 6), round(math.sqrt(squares / count - (total / count) ** 2), 6)


def band(value, lowest, *steps):
    """The label of the highest step that the value reaches."""
    return None if value is None else next((label for bound, label in reversed(steps) if value >= bound), lowest)


def kilometres(latitude, longitude):
    if latitude is None or longitude is None:
        return None
    north = math.sin(math.radians(latitude - HQ_LAT) / 2) ** 2
    east = math.sin(math.radians(longitude - HQ_LON) / 2) ** 2
    haversine = north + math.cos(math.radians(latitude)) * math.cos(math.radians(HQ_LAT)) * east
    return round(2 * 6371 * math.asin(math.sqrt(min(haversine, 1))), 2)


def enrich(row, start, salaries):
    mean, deviation = salaries
    age, salary, hired = row["age"], row["salaire"], row["date_embauche"]
    years = hired and round((start.date() - hired).days / 365.25, 2)
    z_score = salary and abs(salary - mean) / (deviation or 1)
    distance = kilometres(row["latitude"], row["longitude"])
    is_incomplete = None in (age, salary, row["email"])
    filled = sum(value is not None for value in row.values())
    score = round(min(10 * (years or 0), 50) + min((salary or 0) / 1000, 50) + filled, 6)
    labels = [
        band(age, "YOUNG_TALENT", (30, "MID_CAREER"), (45, "SENIOR_WORKFORCE")),
        salary and ("HIGH_EARNER" if salary > 75000 else salary < 35000 and "ENTRY_LEVEL"),
        years and ("TURNOVER_RISK" if 1 <= years <= 3 else years > 10 and "LOYAL_EMPLOYEE"),
        is_incomplete and "INCOMPLETE_PROFILE",
    ]
    segments = [label for label in labels if label]
    return row | {
        "source_file": "data/employees.csv",
        "ingestion_date": start,
        "email_valid": bool(EMAIL.fullmatch(row["email"] or "")),
        "has_missing_data": is_incomplete,
        "years_of_service": years,
        "salaire_z_score": z_score,
        "distance_to_hq_km": distance,
        "performance_score": score,
        "employee_segments": segments,
        "segment_count": len(segments),
        "salaire_outlier": None if z_score is None else z_score > 2,
        "seniority_level": band(years, "JUNIOR", (2, "CONFIRME"), (5, "SENIOR"), (10, "EXPERT")) or "UNKNOWN",
        "salary_band": band(salary, "LOW", (50000, "MEDIUM"), (80000, "HIGH")),
        "performance_tier": band(score, "LOW", (50, "MEDIUM"), (70, "HIGH"), (90, "ELITE")),
        "location_category": band(distance, "LOCAL", (50, "REGIONAL"), (200, "REMOTE")),
    }


if __name__ == "__main__":
    # The engine is named, since DirectRunner would otherwise download Prism.
    # It has one process: with direct_running_mode="multi_processing" some runs lose rows of a large file.
    with beam.Pipeline(FnApiRunner(), PipelineOptions([])) as pipeline:
        rows = pipeline | beam.io.ReadFromText("data/employees.csv", skip_header_lines=1) | beam.FlatMap(parse)
        salaries = beam.pvalue.AsSingleton(rows | beam.CombineGlobally(MeanAndDeviation()).without_defaults())
        enriched = rows | beam.Map(enrich, dt.datetime.fromisoformat(sys.argv[1]), salaries)
        enriched | beam.io.WriteToParquet("peer/result", SCHEMA, codec="snappy", file_name_suffix=".parquet")
