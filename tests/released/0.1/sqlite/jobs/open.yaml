{
  "start_date": "2024-03-01",
  "end_date": "2024-03-01",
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
      "path": "out/open"
    }
  },
  "max_dead": 2
}