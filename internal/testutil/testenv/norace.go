//go:build !race

package testenv

// Race reports that the race detector is on, under which arithmetic is ten times slower.
const Race = false
