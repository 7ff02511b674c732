// Package testserver runs real servers, such as Alertmanager and Prometheus, beside a test.
// It may import any layer, and is for tests and tools only.
package testserver

import (
	"bytes"
	"net/http"
	"os/exec"
	"testing"

	"monitord/internal/testutil/testenv"
)

// Start starts a program and waits until readyURL answers 200.
// The program is killed by stop, or else at the end of the test.
func Start(t testing.TB, readyURL string, command *exec.Cmd) (stop func()) {
	t.Helper()
	var output bytes.Buffer
	command.Stdout, command.Stderr = &output, &output
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	exited := make(chan struct{})
	go func() {
		_ = command.Wait()
		close(exited)
	}()
	stop = func() {
		_ = command.Process.Kill()
		<-exited
	}
	t.Cleanup(stop)
	testenv.Eventually(t, readyURL, func() bool {
		select {
		case <-exited:
			t.Fatalf("%s ended:\n%s", command.Path, &output)
		default:
		}
		response, err := http.Get(readyURL)
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
	return stop
}
