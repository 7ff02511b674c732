package source

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"monitord/internal/engine/snapshot"
	"monitord/registry"
)

// get reads one route under /api/v1.
func get[T any](ctx context.Context, s *Source, path string, parameters url.Values) (result T, err error) {
	if !strings.HasPrefix(s.url, "http://") && !strings.HasPrefix(s.url, "https://") {
		return result, errors.New("set the data source's URL, like http://localhost:10477")
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.url+"/api/v1"+path+"?"+parameters.Encode(), nil)
	if err != nil {
		return result, err
	}
	response, err := s.client.Do(request)
	if err != nil {
		return result, fmt.Errorf("cannot reach monitord: %w", err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return result, refusal(response)
	}
	if err := json.NewDecoder(response.Body).Decode(&result); err != nil {
		return result, fmt.Errorf("the answer is not that of monitord's API: %w", err)
	}
	return result, nil
}

func refusal(response *http.Response) error {
	var body struct {
		Error string `json:"error"`
	}
	_ = json.NewDecoder(io.LimitReader(response.Body, 4096)).Decode(&body) // A proxy's answer may be anything.
	switch code := response.StatusCode; {
	case code == http.StatusUnauthorized:
		return errors.New("monitord wants its read token: set it in the data source's settings")
	case body.Error != "" && (code == http.StatusBadRequest || code == http.StatusNotFound):
		return queryError(body.Error)
	default:
		return errors.New(strings.TrimSuffix("monitord answered "+response.Status+": "+body.Error, ": "))
	}
}

type status struct{ snapshot.Snapshot }

// caution says why the absence of signals may mean nothing at the moment.
func (s status) caution() string {
	switch {
	case s.Error != "":
		return "Ingest has stopped: " + s.Error
	case s.Hold != "" || !s.Ready:
		return "Signals stand still: " + cmp.Or(s.Hold, "catching up with the input")
	}
	return ""
}

// column makes a field from one value of each row.
func column[Row, Value any](name string, rows []Row, value func(Row) Value) *data.Field {
	values := make([]Value, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return data.NewField(name, nil, values).SetConfig(&data.FieldConfig{})
}

func rounded(decimals uint16, field *data.Field) *data.Field {
	field.Config.SetDecimals(decimals)
	return field
}

func percent(field *data.Field) *data.Field {
	field.Config.Unit = "percentunit"
	return rounded(0, field)
}

// day writes a date as text, which no browser's time zone can move to the day before.
func day(d registry.Date) string {
	if d == 0 {
		return ""
	}
	return d.String()
}

func (q query) covers(t time.Time) bool { return !t.Before(q.period.From) && !t.After(q.period.To) }

func table(name string, fields ...*data.Field) *data.Frame {
	return data.NewFrame(name, fields...).SetMeta(&data.FrameMeta{PreferredVisualization: data.VisTypeTable})
}

func note(frame *data.Frame, severity data.NoticeSeverity, text string) {
	if text != "" {
		frame.AppendNotices(data.Notice{Severity: severity, Text: text})
	}
}
