// Package docs holds the parts of the manual that the daemon serves, so that each has one source.
// It imports no other package of monitord.
package docs

import "embed"

// Files holds runbook.md and openapi.yaml.
//
//go:embed runbook.md openapi.yaml
var Files embed.FS
