"""The MQTT link: brokers, topics, connections, and watching or operating a live grid."""
