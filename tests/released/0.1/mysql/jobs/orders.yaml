{
  "start_date": "2024-03-01",
  "end_date": "2024-03-03",
  "sources": {
    "rows": {
      "path": "data/{date}.csv",
      "columns": {
        "id": "integer",
        "shop": "string",
        "amount": "decimal(10,2)"
      }
    }
  },
  "outputs": {
    "copy": {
      "connection": "db",
      "table": "copy"
    },
    "latest": {
      "connection": "db",
      "table": "latest",
      "mode": "merge",
      "key": [
        "id"
      ]
    }
  }
}