package web

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"strconv"
	"testing"
	"time"

	"monitord/internal/config"
	"monitord/internal/daemon/client"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testsnapshot"
	"monitord/registry"
)

// withCertificate adds a new certificate that names a host other than the one dialled.
func withCertificate(t *testing.T, settings config.Web) config.Web {
	t.Helper()
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{DNSNames: []string{"*.example.org"}, NotAfter: time.Now().Add(time.Hour)}
	certificate, certificateErr := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, keyErr := x509.MarshalPKCS8PrivateKey(private)
	if err := errors.Join(certificateErr, keyErr); err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	settings.TLSCertFile = testenv.WriteFile(t, dir, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})))
	settings.TLSKeyFile = testenv.WriteFile(t, dir, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	return settings
}

func clientOf(t *testing.T, cfg *config.Config) *client.Client {
	t.Helper()
	c, err := client.New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestClientOverTLS(t *testing.T) {
	h := newHarness(t, withCertificate(t, withTokens(t)))
	h.backend.patients = 3
	h.serve()
	c := clientOf(t, h.cfg)

	// Long identifiers make this more than one request.
	events := make([]registry.Event, 20_000)
	for i := range events {
		events[i] = registry.Event{Type: registry.Death, PatientID: fmt.Sprintf("%0200d", i), Date: testsnapshot.Start}
	}
	if err := c.PostEvents(t.Context(), events); err != nil || len(h.backend.events) != len(events) {
		t.Fatalf("%d events arrived: %v", len(h.backend.events), err)
	}
	for i, e := range h.backend.events {
		if id, _ := strconv.Atoi(e.PatientID); id != i {
			t.Fatalf("event %d arrived in place %d", id, i)
		}
	}

	var cases string
	var backup bytes.Buffer
	err := errors.Join(c.Backup(t.Context(), &backup), c.EachCase(t.Context(), func(patient, id string, date registry.Date) error {
		cases += patient + id + date.String() + " "
		return nil
	}))
	if err != nil || backup.Len() != 300 || cases != "p1c12020-01-01 p1c12020-01-01 p1c12020-01-01 " {
		t.Errorf("got a backup of %d bytes and the cases %q: %v", backup.Len(), cases, err)
	}

	wrong := registry.Event{Type: registry.Death, PatientID: "p", Origin: registry.Origin{Stream: "cases.csv", Offset: 9}}
	wantIn(t, fmt.Sprint(c.PostEvents(t.Context(), append(events[:1], wrong))), "only 1 of 2", "cases.csv:9")
}

func TestACertificateIsRenewedByAReload(t *testing.T) {
	h := newHarness(t, withCertificate(t, config.Web{}))
	h.serve()
	renewed := &config.Config{Listen: h.cfg.Listen, Web: withCertificate(t, config.Web{})}
	if err := clientOf(t, renewed).Healthy(t.Context()); err == nil {
		t.Error("the client trusted a certificate that it had never seen")
	}
	if err := errors.Join(h.Reload(renewed), clientOf(t, renewed).Healthy(t.Context())); err != nil {
		t.Error(err)
	}
	wantIn(t, fmt.Sprint(h.Reload(&config.Config{Listen: h.cfg.Listen})), "needs a restart")
}

func TestHalfAnAnswerIsAnError(t *testing.T) {
	for patients, reason := range map[int]string{1: "the store is broken", 5000: "unexpected EOF"} {
		h := newHarness(t, config.Web{})
		h.backend.patients, h.backend.fault = patients, errors.New("the store is broken")
		h.serve()
		c := clientOf(t, h.cfg)
		wantIn(t, fmt.Sprint(c.Backup(t.Context(), io.Discard)), reason)
		wantIn(t, fmt.Sprint(c.EachCase(t.Context(), func(string, string, registry.Date) error { return nil })), reason)
	}
}

func TestClientTellsThatNoDaemonRuns(t *testing.T) {
	h := newHarness(t, config.Web{})
	h.serve()()
	if err := clientOf(t, h.cfg).Healthy(t.Context()); !errors.Is(err, client.ErrUnreachable) {
		t.Errorf("got %v", err)
	}
}
