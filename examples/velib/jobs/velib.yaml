description: Bike-share snapshots, as a row per station.
models: source:velib+

stream: # once SUBSCRIPTION is set
  key: key
  models_every: 5m

sources:
  snapshots:
    connection: pubsub
    subscription: ${SUBSCRIPTION:-}
    path: data/messages-{date}.jsonl # while SUBSCRIPTION is empty
    columns:
      ingest_ts: { type: timestamp, required: true }
      event_ts: timestamp
      source: { type: string, required: true }
      event_type: { type: string, required: true }
      key: { type: string, required: true }
      payload: json
    transform: station-status.ts
    returns:
      station_id: { type: string, required: true }
      station_code: string
      num_bikes_available: integer
      num_docks_available: integer
      mechanical_available: integer
      ebike_available: integer
      is_installed: boolean
      is_renting: boolean
      is_returning: boolean
      last_reported: timestamp
      event_ts: timestamp
      ingest_ts: timestamp

  stations:
    path: ${STATIONS_URL:-data/station_information.json}
    columns:
      data: { type: json, required: true }
    transform: station-information.ts
    returns:
      station_id: { type: string, required: true }
      name: string
      lat: float
      lon: float
      capacity: integer

outputs:
  station_status:
    sql: select * from snapshots
    connection: bigquery
    table: ${STATUS_TABLE:-}
    path: out/station_status # while STATUS_TABLE is empty
    partition_by: ${PARTITION_BY:-processing_date}

  station_fill:
    sql: |
      select station_id, name, lat, lon, capacity, event_ts, num_bikes_available,
        round(num_bikes_available / nullif(capacity, 0), 3) as fill
      from snapshots left join stations using (station_id)
    connection: bigquery
    table: ${FILL_TABLE:-}
    path: out/station_fill # while FILL_TABLE is empty

dlq:
  connection: bigquery
  table: ${DLQ_TABLE:-}
  path: out/dead_letters # while DLQ_TABLE is empty
