#!/bin/sh
# Debian packages for the firmware, Bluetooth and window tests. Elsewhere those tests skip by name.
set -eu
wanted="gcc libc6-dev pkg-config gcc-avr avr-libc simavr libsimavr-dev libelf-dev arduino-core-avr arduino-builder
dbus-daemon libegl1 libgl1 libx11-6 libxkbcommon0 libdbus-1-3 libfontconfig1 libfreetype6 libglib2.0-0
fonts-dejavu-core"

command -v apt-get >/dev/null || exit 0
missing=""
for package in $wanted; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root="sudo -n"
# shellcheck disable=SC2086
{ $as_root apt-get update -qq && $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing; } ||
    echo "Could not install:$missing. The tests that need them will skip." >&2
