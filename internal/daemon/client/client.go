// Package client talks to the daemon that runs on this machine with a given configuration.
// It may import any layer below command.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"monitord/ingest"
	"monitord/internal/config"
	"monitord/internal/engine/snapshot"
	"monitord/registry"
)

// requestBytes is the size at which events go into a further request, well below the daemon's limit.
const requestBytes = 4 << 20

const healthPath = "/-/healthy"

// Client calls the daemon's API. It is safe for concurrent use.
type Client struct {
	base string
	web  config.Web
	http *http.Client
}

// New returns a client for the daemon of a configuration. It does not connect yet.
func New(cfg *config.Config) (*Client, error) {
	// No proxy from the environment: the records and the token stay on this machine.
	transport := &http.Transport{DisableKeepAlives: true}
	if cfg.Web.TLSCertFile != "" {
		var err error
		if transport.TLSClientConfig, err = trust(cfg.Web.TLSCertFile); err != nil {
			return nil, fmt.Errorf("web.tls_cert_file: %w", err)
		}
	}
	return &Client{base: cfg.Web.LocalURL(cfg.Listen), web: cfg.Web, http: &http.Client{Transport: transport}}, nil
}

// Healthy returns nil if the daemon answers. It needs no token.
func (c *Client) Healthy(ctx context.Context) error {
	return c.call(ctx, http.MethodGet, healthPath, nil, func(io.Reader) error { return nil })
}

// Status returns the daemon's status.
func (c *Client) Status(ctx context.Context) (status snapshot.Snapshot, err error) {
	err = c.call(ctx, http.MethodGet, "/api/v1/status", nil, func(answer io.Reader) error { return json.NewDecoder(answer).Decode(&status) })
	return status, err
}

// PostEvents returns once the events are durable. If the daemon rejects one, that is an error.
func (c *Client) PostEvents(ctx context.Context, events []registry.Event) error {
	for len(events) > 0 {
		var body []byte
		n := 0
		for ; n < len(events) && len(body) < requestBytes; n++ {
			body = append(ingest.AppendEvent(body, &events[n]), '\n')
		}
		read := func(answer io.Reader) error { return checkReceipt(answer, events[:n]) }
		if err := c.call(ctx, http.MethodPost, "/api/v1/events", body, read); err != nil {
			return err
		}
		events = events[n:]
	}
	return nil
}

func checkReceipt(answer io.Reader, sent []registry.Event) error {
	var receipt struct {
		Accepted   int
		Rejections []struct {
			Line   int
			Reason string
		}
	}
	if err := json.NewDecoder(answer).Decode(&receipt); err != nil {
		return err
	}
	if receipt.Accepted == len(sent) {
		return nil
	}
	problem := fmt.Sprintf("the daemon accepted only %d of %d events", receipt.Accepted, len(sent))
	if r := receipt.Rejections; len(r) > 0 && r[0].Line >= 1 && r[0].Line <= len(sent) {
		problem += fmt.Sprintf(", and rejected %s: %s", sent[r[0].Line-1].Origin, r[0].Reason)
	}
	return errors.New(problem)
}

// EachCase visits every case that the daemon holds.
func (c *Client) EachCase(ctx context.Context, visit func(patientID, caseID string, diagnosis registry.Date) error) error {
	return c.call(ctx, http.MethodPost, "/api/v1/cases", nil, func(answer io.Reader) error {
		decoder := json.NewDecoder(answer)
		for {
			var line struct {
				PatientID string        `json:"patient_id"`
				CaseID    string        `json:"case_id"`
				Date      registry.Date `json:"date"`
			}
			if err := decoder.Decode(&line); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			if err := visit(line.PatientID, line.CaseID, line.Date); err != nil {
				return err
			}
		}
	})
}

// Backup copies a backup of the daemon's store to w. After an error, what w got is incomplete.
func (c *Client) Backup(ctx context.Context, w io.Writer) error {
	return c.call(ctx, http.MethodPost, "/api/v1/backup", nil, func(answer io.Reader) error {
		_, err := io.Copy(w, answer)
		return err
	})
}

// ErrUnreachable is wrapped by the error of a call to which no daemon gave an answer.
var ErrUnreachable = errors.New("no answer from the daemon")

func (c *Client) call(ctx context.Context, method, path string, body []byte, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(ctx, method, c.base+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	if path != healthPath {
		token, err := c.web.WriteToken()
		if err != nil {
			return err
		}
		if token != "" {
			request.Header.Set("Authorization", "Bearer "+token)
		}
	}
	response, err := c.http.Do(request)
	if err != nil {
		return fmt.Errorf("%w (is `monitord serve` running with this configuration?): %w", ErrUnreachable, err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		var answer struct{ Error string }
		_ = json.NewDecoder(io.LimitReader(response.Body, 1<<16)).Decode(&answer) // Without a reason, the status must do.
		return fmt.Errorf("%s%s answered %s: %s", c.base, path, response.Status, answer.Error)
	}
	if err := read(response.Body); err != nil {
		return fmt.Errorf("%s%s: %w", c.base, path, err)
	}
	return nil
}
