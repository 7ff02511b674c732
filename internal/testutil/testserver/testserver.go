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

// Start is StartUntil for a program that is ready when a URL answers 200.
func Start(t testing.TB, readyURL string, command *exec.Cmd) (stop func()) {
	t.Helper()
	return StartUntil(t, command, func() bool {
		response, err := http.Get(readyURL)
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
}

// StartUntil starts a program and waits until it is ready.
// The program is killed by stop, or else at the end of the test.
func StartUntil(t testing.TB, command *exec.Cmd, ready func() bool) (stop func()) {
	t.Helper()
	var output bytes.Buffer
	command.Stdout, command.Stderr = &output, &output
	command.SysProcAttr = endWithParent()
	testenv.NoError(t, command.Start())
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
	testenv.Eventually(t, command.Path+" to answer", func() bool {
		select {
		case <-exited:
			t.Fatalf("%s ended:\n%s", command.Path, &output)
		default:
		}
		return ready()
	})
	return stop
}
