#!/bin/sh
# Usage: embed-check.sh BUILD_DIR [CMAKE_OPTION...]
#
# Builds and runs examples/cpp twice: against the library installed from BUILD_DIR, and with this
# checkout as a subproject, configured with the options. Then does the first with each release's
# example.
set -eu
built=$(realpath "$1")
shift
cd "$(dirname "$0")/.."
root=$PWD
work=$root/build/embed
source=examples/cpp

fail() {
    echo "embed-check: $*" >&2
    exit 1
}

# Configures and builds the program in $source in $work/$1, with no Python to be found.
build_example() {
    folder=$work/$1
    shift
    cmake -S "$source" -B "$folder" -G Ninja --log-level=WARNING --no-warn-unused-cli \
        -DCMAKE_DISABLE_FIND_PACKAGE_Python=ON -DCMAKE_DISABLE_FIND_PACKAGE_doctest=ON "$@" &&
        cmake --build "$folder" -- --quiet
}

for header in cpp/include/synchra/*.hpp; do
    name=${header#cpp/include/}
    [ "$name" = synchra/synchra.hpp ] || grep -q "$name" cpp/include/synchra/synchra.hpp ||
        fail "synchra/synchra.hpp does not include $name"
done

echo "find_package, after the installation has been moved"
rm -rf "$work/staging" "$work/prefix" "$work/installed" "$work/mismatched"
cmake --install "$built" --prefix "$work/staging" >/dev/null
mv "$work/staging" "$work/prefix"
build_example installed -DCMAKE_PREFIX_PATH="$work/prefix"
"$work/installed/example"

for source in tests/release/*/cpp; do
    echo "The example of a release, $source"
    rm -rf "$work/released"
    build_example released -DCMAKE_PREFIX_PATH="$work/prefix"
    "$work/released/example"
done
source=examples/cpp

echo "A program whose Eigen allocates in another way does not link"
build_example mismatched -DCMAKE_PREFIX_PATH="$work/prefix" \
    -DCMAKE_CXX_FLAGS=-DEIGEN_MAX_ALIGN_BYTES=64 2>&1 | grep 'undefined.*same_eigen_alignment' ||
    fail "the mismatch went unnoticed"

echo "add_subdirectory, without optimisation"
build_example subproject -DSYNCHRA_SOURCE="$root" "$@"
"$work/subproject/example"

scripts/check-symbols.sh "$built"
scripts/check-symbols.sh "$work/subproject/synchra"
