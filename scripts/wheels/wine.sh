#!/usr/bin/env bash
# Usage: wine.sh PREFIX PROGRAM [ARGUMENT...]
set -euo pipefail

# ucrtbase: the C runtime that comes with Python is used, not that of Wine.
export WINEPREFIX=$1 WINEDEBUG=-all WINEDLLOVERRIDES='ucrtbase=n,b;mscoree,mshtml='
shift
# Python does not start there if its output goes straight to a file.
wine "$@" </dev/null 2>&1 | cat
