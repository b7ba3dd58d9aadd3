#!/bin/sh
# Make a certificate authority, certificates for the broker and the console, and a random password for each role.
#
#   deploy/make-secrets.sh FOLDER [--simulator] [HOST_NAME ...]
#
# Needs openssl and mosquitto_passwd. Only the folder keeps others out: the files in it are world-readable,
# so that containers running as different users can each read the ones mounted into them.
set -eu
folder=${1:?usage: make-secrets.sh FOLDER [--simulator] [HOST_NAME ...]}
shift
users="meetpass field bridge recorder dispatcher route-setter cab"
names="DNS:localhost,IP:127.0.0.1"
for argument in "$@"; do
  if [ "$argument" = --simulator ]; then users="$users simulator"; else names="$names,DNS:$argument"; fi
done
if [ -e "$folder" ]; then
  echo "$folder exists; secrets are never overwritten" >&2
  exit 2
fi
mkdir -m 700 "$folder"
cd "$folder"

key="-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
# shellcheck disable=SC2086
openssl req -x509 $key -keyout ca.key -out ca.crt -days 3650 -subj "/CN=meetpass CA" \
  -addext "keyUsage=critical,keyCertSign" 2>/dev/null
certify() {
  # shellcheck disable=SC2086
  openssl req -x509 $key -keyout "$1.key" -out "$1.crt" -days 825 -subj "/CN=$2" -CA ca.crt -CAkey ca.key \
    -addext "subjectAltName=DNS:$2,$names" -addext "basicConstraints=CA:FALSE" 2>/dev/null
}
certify broker mosquitto
certify console meetpass

for user in $users grafana; do
  openssl rand -hex 24 >"$user.password"
done
for user in $users; do
  printf '%s:%s\n' "$user" "$(cat "$user.password")"
done >passwords
chmod 600 passwords
mosquitto_passwd -U passwords
: >operators
chmod 644 ./*
chmod 600 ca.key
echo "Wrote $folder. Add someone who may use the console: meetpass operator $folder/operators NAME"
