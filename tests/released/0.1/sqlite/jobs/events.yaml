{
  "sources": {
    "events": {
      "connection": "broker",
      "subscription": "events",
      "columns": {
        "id": {
          "type": "integer",
          "required": true
        },
        "n": "integer"
      }
    }
  },
  "outputs": {
    "copy": {
      "path": "out/events"
    }
  }
}