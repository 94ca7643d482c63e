{
  "start_date": "2024-03-03",
  "end_date": "2024-03-03",
  "sources": {
    "rows": {
      "job": "orders",
      "output": "copy",
      "window": [
        -2,
        0
      ]
    }
  },
  "outputs": {
    "copy": {
      "sql": "total.sql",
      "path": "out/total"
    }
  }
}