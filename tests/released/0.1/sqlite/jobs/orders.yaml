{
  "start_date": "2024-03-01",
  "end_date": "2024-03-03",
  "timezone": "Europe/Paris",
  "sources": {
    "rows": {
      "path": "data/{date}.csv",
      "columns": {
        "id": "integer",
        "shop": "string",
        "amount": "decimal(10,2)"
      },
      "wait_for": "2h"
    }
  },
  "outputs": {
    "copy": {
      "path": "out/copy",
      "tests": {
        "id": "not_null"
      }
    },
    "latest": {
      "path": "out/latest",
      "mode": "merge",
      "key": [
        "id"
      ]
    },
    "lake": {
      "path": "out/lake",
      "format": "iceberg",
      "mode": "merge",
      "key": [
        "id"
      ]
    },
    "text": {
      "path": "out/text",
      "format": "csv",
      "mode": "overwrite"
    }
  }
}