#!/bin/sh
# Makes a release's database from its parked.toon: test/releases/make.sh 0.1
# It runs under bubblewrap, so that the folders and host name which the runs store are the same wherever it is made.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
[ ! -e "$here/$1/effectoon.db" ] || { echo "A release's database never changes." >&2; exit 1; }
work=$(mktemp -d)
cp "$here/$1"/*.toon "$here/$1"/*.json "$here/$1/park.sh" "$work"
bwrap --dev-bind / / --unshare-uts --hostname release --tmpfs /mnt --bind "$work" /mnt/release --chdir /mnt/release \
  --ro-bind "$here/../.." /mnt/effectoon --setenv EFFECTOON "node /mnt/effectoon/bin/effectoon.js" sh park.sh
node -e 'new (require("node:sqlite").DatabaseSync)(process.argv[1]).prepare("VACUUM INTO ?").run(process.argv[2])' \
  "$work/.effectoon/effectoon.db" "$here/$1/effectoon.db"
rm -r "$work"
