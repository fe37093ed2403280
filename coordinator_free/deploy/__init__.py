"""`cfree deploy`: a grid's files for Compose, systemd or Kubernetes. Nothing here is public API."""
