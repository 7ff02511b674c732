// Package acceptance tests and measures the monitord binary from the outside, as its users run it.
// It may import any layer, and is for tests and tools only.
package acceptance
