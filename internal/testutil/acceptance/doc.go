// Package acceptance tests and measures the monitord binary from the outside, as its users run it.
package acceptance
