#!/bin/sh
# Usage: use-glibc.sh PYTHON FOLDER
#
# Makes a conda-forge Python, and every Python that it starts, run on the glibc 2.28 in FOLDER.
# Other programs keep the system's.
set -eu
python=$1
glibc=$(realpath "$2")

# Loaded from the start, so that no module finds the system's instead.
needed=""
for library in libm.so.6 libdl.so.2 libpthread.so.0 librt.so.1 libutil.so.1 libresolv.so.2 \
    libstdc++.so.6 libgcc_s.so.1 libz.so.1; do
    needed="$needed --add-needed $library"
done

# The original may be a hard link into micromamba's cache.
cp "$python" "$python.new"
# shellcheck disable=SC2086
patchelf $needed "$python.new"
patchelf --force-rpath --set-rpath "$glibc:$(realpath "$(dirname "$python")/../lib")" "$python.new"
patchelf --set-interpreter "$glibc"/ld-linux-*.so.? "$python.new"
mv "$python.new" "$python"
"$python" -c 'import os; assert (found := os.confstr("CS_GNU_LIBC_VERSION")) == "glibc 2.28", found'
