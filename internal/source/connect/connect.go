// Package connect reads the values of Kafka Connect's and Debezium's logical types.
// It may import registry and the rest of source.
package connect

import (
	"math/big"
	"strings"
	"time"
)

// Decimal is the name of the type whose bytes are an unscaled number.
const Decimal = "org.apache.kafka.connect.data.Decimal"

// A Unit counts time from 1970-01-01T00:00 UTC. Its value is the number of units in a day.
type Unit int64

// The units of dates and timestamps.
const (
	Days    Unit = 1
	Millis  Unit = 86_400_000
	Micros       = 1000 * Millis
	Nanos        = 1000 * Micros
	NoUnit  Unit = 0
	maxDays      = 2_932_896 // 9999-12-31
)

// UnitOf returns the unit of the named type, or NoUnit if it is no date or timestamp.
func UnitOf(typeName string) Unit {
	switch typeName {
	case "io.debezium.time.Date", "org.apache.kafka.connect.data.Date":
		return Days
	case "io.debezium.time.Timestamp", "org.apache.kafka.connect.data.Timestamp":
		return Millis
	case "io.debezium.time.MicroTimestamp":
		return Micros
	case "io.debezium.time.NanoTimestamp":
		return Nanos
	}
	return NoUnit
}

// Day returns the calendar day in which n units fall, as YYYY-MM-DD.
func (u Unit) Day(n int64) string {
	days := n / int64(u)
	if n%int64(u) < 0 {
		days--
	}
	if days > maxDays || days < -maxDays {
		return "infinity"
	}
	return time.Unix(days*86400, 0).UTC().Format(time.DateOnly)
}

// DecimalText returns unscaled (big-endian, two's complement) × 10^−scale, without trailing zeros.
// It returns "" for a number far beyond any database's.
func DecimalText(unscaled []byte, scale int) string {
	const maxDigits = 1000
	if len(unscaled) > maxDigits || scale > maxDigits || scale < -maxDigits {
		return ""
	}
	n := new(big.Int).SetBytes(unscaled)
	if len(unscaled) > 0 && unscaled[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(unscaled))))
	}
	power := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(scale, -scale))), nil)
	if scale <= 0 {
		return n.Mul(n, power).String()
	}
	return strings.TrimSuffix(strings.TrimRight(new(big.Rat).SetFrac(n, power).FloatString(scale), "0"), ".")
}
