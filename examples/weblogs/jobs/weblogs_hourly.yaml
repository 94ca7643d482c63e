description: The same logs as a server rotates them, a file for each hour, and each hour's traffic by response.

period: hour
# schedule: "5 * * * *" runs each hour five minutes after it ends.

sources:
  events:
    path: data/hours/{start:%Y-%m-%dT%H}.json
    format: jsonl
    columns:
      http_response: { type: integer, required: true }
      num_bytes: { type: integer, required: true }

outputs:
  responses:
    sql: select http_response, count(*) as requests, sum(num_bytes) as num_bytes from events group by http_response
    path: out/responses
