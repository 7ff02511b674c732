#!/bin/bash
# Type-checks, lints, builds and tests the front end of the Grafana data source,
# and type-checks the script of the daemon's pages. Needs Node 20 or later.
(
  set -euo pipefail
  cd "$(dirname "${BASH_SOURCE[0]}")/../dashboards/plugin"
  npm ci --loglevel=error
  npm run check
)
