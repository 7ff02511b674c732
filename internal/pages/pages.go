// Package pages draws a snapshot as HTML for people: the daemon's pages and the printable report.
package pages
