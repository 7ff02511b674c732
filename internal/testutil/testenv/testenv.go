// Package testenv finds what tests need outside the repository, and waits for conditions.
// It may import any layer, and is for tests and tools only.
package testenv

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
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

// Tool returns the path of the first of the programs that is installed. With none
// it skips the test, or fails it where MONITORD_REQUIRE_TOOLS is set, as in CI.
func Tool(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("MONITORD_REQUIRE_TOOLS") != "" {
		t.Fatalf("%s is not installed", names[0])
	}
	t.Skipf("%s is not installed", names[0])
	return ""
}

var handedOut sync.Map

// FreeAddress returns a loopback address that nothing listens on, and never the same one twice.
func FreeAddress(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	if err := listener.Close(); err != nil {
		t.Fatal(err)
	}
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
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
