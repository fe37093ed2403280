#!/bin/sh
# Install or update this generator's bundle. Run it as root.
set -eu
cd "$(dirname "$0")"
label=@LABEL@

id cfree >/dev/null 2>&1 || useradd --system --user-group --no-create-home --shell /bin/false cfree
install -d -m 755 /etc/cfree
install -d -g cfree -m 750 "/etc/cfree/$label"
for file in agent.env grid.toml password ca.crt *.csv; do
  if [ -e "$file" ]; then install -g cfree -m 640 "$file" "/etc/cfree/$label/"; fi
done
install -D -m 644 cfree-agent@.service /etc/systemd/system/cfree-agent@.service
if [ -d /run/systemd/system ]; then systemctl daemon-reload; fi

echo "Installed. Start it: systemctl enable --now cfree-agent@$label"
echo "If it is running:    systemctl reload cfree-agent@$label"
