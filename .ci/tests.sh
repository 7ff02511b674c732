#!/bin/bash
# Runs the tests of the given packages. A test may skip only for want of the reference data, and that is said loudly.
set -euo pipefail
log=$(mktemp)
trap 'rm -f "$log"' EXIT

if ! go test -v "$@" 2>&1 | tee "$log" | grep --line-buffered -E '^(ok|FAIL)\s'; then
	grep -vE '^ *(=== |--- PASS)' "$log"
	exit 1
fi

skipped=$(grep -cE '^ *--- SKIP' "$log" || true)
without_data=$(grep -c 'MONITORD_REFERENCE_DATA does not name' "$log" || true)
if ((skipped > without_data)); then
	grep -B1 -E '^ *--- SKIP' "$log"
	echo "FAIL: tests skipped for another reason than the reference data: $((skipped - without_data))"
	exit 1
fi
if ((without_data > 0)); then
	rule=$(printf '!%.0s' {1..100})
	printf '\n%s\nNO REFERENCE DATA. Set MONITORD_REFERENCE_DATA to its folder. These tests DID NOT RUN:\n' "$rule"
	grep -E '^ *--- SKIP' "$log"
	echo "$rule"
fi
