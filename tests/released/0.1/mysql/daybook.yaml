{
  "state": "${DB_URL}",
  "connections": {
    "db": {
      "type": "mysql",
      "url": "${DB_URL}"
    }
  }
}