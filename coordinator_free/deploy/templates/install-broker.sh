#!/bin/sh
# Install or update the broker's bundle. Run it as root.
set -eu
cd "$(dirname "$0")"

id mosquitto >/dev/null 2>&1 || { echo "error: there is no user mosquitto; install Mosquitto 2" >&2; exit 1; }
# AppArmor may let Mosquitto read nothing elsewhere. The system's own Mosquitto reads no folder in conf.d.
place=/etc/mosquitto/conf.d/cfree
mkdir -p /etc/mosquitto/conf.d
install -d -g mosquitto -m 750 "$place"
for file in mosquitto.conf acl passwords broker.crt broker.key; do
  if [ -e "$file" ]; then install -o mosquitto -g mosquitto -m 400 "$file" "$place/"; fi
done
install -D -m 644 cfree-broker.service /etc/systemd/system/cfree-broker.service
if [ -d /run/systemd/system ]; then systemctl daemon-reload; fi

echo "Installed. Start it: systemctl enable --now cfree-broker"
echo "If it is running:    systemctl reload cfree-broker"
if [ -d /etc/cfree-broker ]; then echo "Its files have moved: restart it, and remove /etc/cfree-broker"; fi
