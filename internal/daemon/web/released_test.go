package web

import (
	"testing"

	"monitord/internal/testutil/released"
)

func TestReleasedRoutes(t *testing.T) { released.Check(t, "routes", Patterns(t)) }
