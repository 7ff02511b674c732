package survival

import (
	"math"

	"monitord/internal/stats/estimate"
)

// LogInterval returns the 95% interval of a survival estimate, symmetric in its logarithm.
func LogInterval(value, se float64) (lower, upper float64) {
	factor := math.Exp(estimate.Z95 * se / value)
	return value / factor, value * factor
}
