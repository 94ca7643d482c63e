{
  "connections": {
    "broker": {
      "type": "pubsub",
      "endpoint": "http://127.0.0.1:1"
    }
  }
}