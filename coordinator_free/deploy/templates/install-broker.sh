#!/bin/sh
# Install or update the broker's bundle. Run it as root.
set -eu
cd "$(dirname "$0")"

id mosquitto >/dev/null 2>&1 || { echo "error: there is no user mosquitto; install Mosquitto 2" >&2; exit 1; }
install -d -g mosquitto -m 750 /etc/cfree-broker
for file in mosquitto.conf acl passwords broker.crt broker.key; do
  if [ -e "$file" ]; then install -o mosquitto -g mosquitto -m 400 "$file" /etc/cfree-broker/; fi
done
install -D -m 644 cfree-broker.service /etc/systemd/system/cfree-broker.service
if [ -d /run/systemd/system ]; then systemctl daemon-reload; fi

echo "Installed. Start it: systemctl enable --now cfree-broker"
echo "If it is running:    systemctl reload cfree-broker"
