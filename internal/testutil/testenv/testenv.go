// Package testenv finds what tests need outside the repository, and waits for conditions.
// It may import any layer, and is for tests and tools only.
package testenv

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// Reference returns a path inside the folder of reference data, or skips the test.
func Reference(t testing.TB, elem ...string) string {
	t.Helper()
	root := os.Getenv("MONITORD_REFERENCE_DATA")
	if root == "" {
		t.Skip("MONITORD_REFERENCE_DATA does not name the folder of reference data")
	}
	return filepath.Join(append([]string{root}, elem...)...)
}

// Missing skips the test for want of a tool, or fails it where MONITORD_REQUIRE_TOOLS is set, as in CI.
func Missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("MONITORD_REQUIRE_TOOLS") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Rscript returns the path of Rscript, if R has all the packages. Otherwise it is Missing.
func Rscript(t testing.TB, packages ...string) string {
	t.Helper()
	path, list := Tool(t, "Rscript"), strings.Join(packages, "', '")
	if exec.Command(path, "-e", "stopifnot(c('"+list+"') %in% .packages(TRUE))").Run() != nil {
		Missing(t, "R lacks one of the packages '"+list+"'")
	}
	return path
}

// Tool returns the path of the first of the programs that is installed. With none it is Missing.
func Tool(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, names[0]+" is not installed")
	return ""
}

var handedOut sync.Map

// FreeAddress returns a loopback address that nothing listens on, and never the same one twice.
func FreeAddress(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	NoError(t, err)
	NoError(t, listener.Close())
	if _, used := handedOut.LoadOrStore(listener.Addr().String(), true); used {
		return FreeAddress(t)
	}
	return listener.Addr().String()
}

// Eventually polls until the condition holds, and fails the test after two minutes.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(2 * time.Minute)
	for pause := time.Millisecond; !holds(); pause = min(2*pause, 100*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(pause)
	}
}

// WriteFile writes a file into dir and returns its path.
func WriteFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}
