#!/bin/sh
# Usage: check-symbols.sh BUILD_DIR
#
# Of several copies of an inline function the linker keeps any one. If that one was built for AVX,
# baseline code crashes on older CPUs. So an object built for a wide level may export only names in
# that level's namespace, and may run nothing on loading. Unoptimised builds show the most.
set -eu

count=0
status=0
for level in avx2 avx512 neon; do
    for object in "$1/CMakeFiles/synchra_$level.dir"/cpp/src/*/kernels/*.o; do
        [ -f "$object" ] || continue
        count=$((count + 1))
        symbols=$(nm --defined-only --demangle "$object")
        shared=$(printf '%s\n' "$symbols" | grep -E '^[0-9a-f]+ ([A-Zu] |. _GLOBAL__sub_I)' \
            | grep -v -e "synchra::$level::" -e 'DW\.ref\.' || true)
        if [ -n "$shared" ]; then
            printf '%s could reach baseline code through:\n%s\n' "$object" "$shared" >&2
            status=1
        fi
    done
done
if [ "$count" -eq 0 ]; then
    echo "No objects of a wide vector level in $1" >&2
    exit 1
fi
[ "$status" -ne 0 ] || echo "$count objects of wide vector levels share no symbol with baseline code"
exit "$status"
