"""The bridge page: an MQTT client with a web server in front."""
