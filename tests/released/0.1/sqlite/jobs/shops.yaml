{
  "start_date": "2024-03-03",
  "end_date": "2024-03-03",
  "params": {
    "to": "shops"
  },
  "sources": {
    "rows": {
      "path": "data/{date}.csv",
      "transform": "upper.ts"
    }
  },
  "outputs": {
    "copy": {
      "path": "out/{to}"
    }
  }
}