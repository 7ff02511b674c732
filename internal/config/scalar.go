package config

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"monitord/registry"
)

func isText(v reflect.Value) bool {
	_, ok := v.Addr().Interface().(encoding.TextUnmarshaler)
	return ok
}

func setScalar(v reflect.Value, text, key string) (err error) {
	if v.Kind() == reflect.String && !isText(v) {
		v.SetString(text)
		return nil
	}
	text = strings.TrimSpace(text)
	switch target := v.Addr().Interface().(type) {
	case *registry.Date:
		*target, err = parseDate(text)
	case *time.Duration:
		if *target, err = time.ParseDuration(text); err != nil {
			err = fmt.Errorf("%q is not a duration; write it as 30s, 5m or 2h", text)
		}
	case encoding.TextUnmarshaler:
		err = target.UnmarshalText([]byte(text))
	case *bool:
		*target, err = parseBool(text)
	default:
		if strings.HasSuffix(key, "].complete_lag") {
			return setDays(v, text)
		}
		err = setNumber(v, text)
	}
	return err
}

// parseDate takes the year first, since nothing here could settle 01/02/2003.
func parseDate(text string) (registry.Date, error) {
	for _, layout := range []string{"2006-1-2", "2006/1/2", "20060102", time.RFC3339, "2006-01-02T15:04:05", time.DateTime} {
		if t, err := time.Parse(layout, text); err == nil && t.Year() > 1 {
			return registry.DateOf(t), nil
		}
	}
	return 0, fmt.Errorf("%q is not a date; write it as YYYY-MM-DD", text)
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false; write one of those", text)
}

// parseNumber also takes a decimal comma and a percentage.
func parseNumber(text string) (float64, error) {
	digits, percent := strings.CutSuffix(text, "%")
	digits = strings.Replace(strings.TrimSpace(digits), ",", ".", 1)
	if percent {
		digits += "e-2"
	}
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, fmt.Errorf("%q is not a number; write digits only, as in 3 or 1.25", text)
	}
	return x, nil
}

func setNumber(v reflect.Value, text string) error {
	if v.CanFloat() {
		x, err := parseNumber(text)
		v.SetFloat(x)
		return err
	}
	digits := strings.ReplaceAll(text, "_", "")
	// 1e4 and 10000.0 are whole numbers, but 10.000 may be ten thousand.
	if x, err := strconv.ParseFloat(digits, 64); err == nil && (strings.ContainsAny(digits, "eE") || strings.HasSuffix(digits, ".0")) {
		digits = strconv.FormatFloat(x, 'f', -1, 64)
	}
	if n, err := strconv.ParseInt(digits, 10, 64); err == nil && v.CanInt() && !v.OverflowInt(n) {
		v.SetInt(n)
		return nil
	}
	if n, err := strconv.ParseUint(digits, 10, 64); err == nil && v.CanUint() && !v.OverflowUint(n) {
		v.SetUint(n)
		return nil
	}
	return fmt.Errorf("%q is not a whole number that fits here; write digits only, as in 10000", text)
}

// setDays reads a length of time, such as 180, 26w or 6 months, to the nearest day.
func setDays(v reflect.Value, text string) error {
	const month = registry.DaysPerYear / 12
	number := strings.TrimRight(strings.ToLower(text), "abcdefghijklmnopqrstuvwxyz")
	unit := strings.TrimSuffix(strings.ToLower(text)[len(number):], "s")
	days := map[string]float64{
		"": 1, "d": 1, "day": 1, "w": 7, "week": 7, "mo": month, "month": month,
		"y": registry.DaysPerYear, "year": registry.DaysPerYear, "h": 1.0 / 24, "hour": 1.0 / 24,
	}[unit]
	x, err := parseNumber(number)
	if seconds := unit == "" && len(number) < len(text); err != nil || x < 0 || days == 0 || x*days > 100*registry.DaysPerYear ||
		x != 0 && seconds || unit == "" && x != math.Trunc(x) {
		return fmt.Errorf("%q is not a length of time; write it as 180d, 26w, 6 months or 1y", text)
	}
	v.SetInt(int64(math.Round(x * days)))
	return nil
}
