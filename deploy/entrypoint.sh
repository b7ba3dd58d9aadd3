#!/bin/sh
# numba must be able to write to its cache even to read it, and the root file system may be read-only.
set -eu
mkdir -p "$NUMBA_CACHE_DIR"
cp -R /opt/kernel/. "$NUMBA_CACHE_DIR"
exec meetpass "$@"
