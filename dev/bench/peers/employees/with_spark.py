"""The employees job in PySpark on all local cores, with built-in functions only."""

import sys

from pyspark.sql import SparkSession

date = sys.argv[1]

SCHEMA = """id long, nom string, prenom string, email string, age string, ville string, code_postal string,
  telephone string, salaire double, departement string, date_embauche string, statut string, score double,
  latitude double, longitude double, commentaire string, reference string, niveau string, categorie string,
  timestamp timestamp"""
OPTIONAL = """email age ville code_postal telephone salaire departement date_embauche statut score latitude
  longitude commentaire reference niveau categorie timestamp""".split()

spark = (
    SparkSession.builder.master("local[*]")
    .config("spark.driver.memory", "2g")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.sql.shuffle.partitions", "2")
    .config("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
    .config("spark.sql.files.maxPartitionBytes", "32m")
    # Both passes must drop the same rows, so each must parse every column. That is quicker than a cache.
    .config("spark.sql.csv.parser.columnPruning.enabled", "false")
    .getOrCreate()
)

raw = spark.read.csv(
    "data/employees.csv",
    schema=SCHEMA,
    sep=";",
    header=True,
    mode="DROPMALFORMED",
    timestampFormat="yyyy-MM-dd HH:mm:ss",
    ignoreLeadingWhiteSpace=True,
    ignoreTrailingWhiteSpace=True,
)
raw.createTempView("raw")

spark.sql(rf"""
with cleaned as (
  select id, nom, prenom, lower(email) as email,
    if(try_cast(age as long) between 16 and 70, try_cast(age as long), null) as age, ville, code_postal,
    nullif(regexp_replace(telephone, '[^0-9+]+', ''), '') as telephone, if(salaire > 0, salaire, null) as salaire,
    upper(departement) as departement, try_cast(date_embauche as date) as date_embauche, upper(statut) as statut,
    score, if(abs(latitude) <= 90, latitude, null) as latitude, if(abs(longitude) <= 180, longitude, null) as longitude,
    commentaire, reference, niveau, categorie, timestamp, 'data/employees.csv' as source_file
  from raw
  where id is not null and nom is not null and prenom is not null
),
salaries as (select round(avg(salaire), 6) as mean, round(stddev_pop(salaire), 6) as deviation from cleaned),
measured as (
  select /*+ broadcast(salaries) */ cleaned.*,
    timestamp '{date}' as ingestion_date,
    coalesce(email rlike '^[^@]+@[^@]+\\.[^@]+$', false) as email_valid,
    age is null or salaire is null or email is null as has_missing_data,
    round(datediff(date '{date}', date_embauche) / 365.25d, 2) as years_of_service,
    abs(salaire - mean) / if(deviation > 0, deviation, 1) as salaire_z_score,
    pow(sin(radians(latitude - 40.7128d) / 2), 2)
      + cos(radians(latitude)) * cos(radians(40.7128d)) * pow(sin(radians(longitude + 74.006d) / 2), 2) as haversine,
    3 + {" + ".join(f"int({name} is not null)" for name in OPTIONAL)} as filled_fields
  from cleaned cross join salaries
),
scored as (
  select * except (haversine, filled_fields),
    round(2 * 6371 * asin(sqrt(if(haversine > 1, 1, haversine))), 2) as distance_to_hq_km,
    round(
      least(10 * coalesce(years_of_service, 0), 50) + least(coalesce(salaire, 0) / 1000, 50) + filled_fields, 6
    ) as performance_score,
    array_compact(array(
      case when age < 30 then 'YOUNG_TALENT' when age < 45 then 'MID_CAREER' when age >= 45 then 'SENIOR_WORKFORCE' end,
      case when salaire > 75000 then 'HIGH_EARNER' when salaire < 35000 then 'ENTRY_LEVEL' end,
      case when years_of_service between 1 and 3 then 'TURNOVER_RISK' when years_of_service > 10 then 'LOYAL_EMPLOYEE' end,
      case when has_missing_data then 'INCOMPLETE_PROFILE' end
    )) as employee_segments
  from measured
)
select *,
  size(employee_segments) as segment_count,
  salaire_z_score > 2 as salaire_outlier,
  case when years_of_service is null then 'UNKNOWN' when years_of_service >= 10 then 'EXPERT'
    when years_of_service >= 5 then 'SENIOR' when years_of_service >= 2 then 'CONFIRME' else 'JUNIOR' end as seniority_level,
  case when salaire >= 80000 then 'HIGH' when salaire >= 50000 then 'MEDIUM' when salaire < 50000 then 'LOW' end as salary_band,
  case when performance_score >= 90 then 'ELITE' when performance_score >= 70 then 'HIGH'
    when performance_score >= 50 then 'MEDIUM' else 'LOW' end as performance_tier,
  case when distance_to_hq_km < 50 then 'LOCAL' when distance_to_hq_km < 200 then 'REGIONAL'
    when distance_to_hq_km >= 200 then 'REMOTE' end as location_category
from scored
""").write.mode("append").parquet("peer")
