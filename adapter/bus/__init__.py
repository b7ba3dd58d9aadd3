"""The message bus: topics, the protobuf codec and the MQTT client."""
