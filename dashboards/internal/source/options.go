package source

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"
)

// option is an entry of a drop-down, in the query editor or in a template variable.
type option struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

func (s *Source) options(ctx context.Context, q query) ([]option, error) {
	options := []option{}
	add := func(label, value string) {
		if o := (option{label, value}); !slices.Contains(options, o) {
			options = append(options, o)
		}
	}
	switch q.List {
	case "monitors":
		status, err := get[status](ctx, s, "/status", nil)
		for _, m := range status.Monitors {
			add(m.Name, m.Name)
		}
		return options, err
	case "units", "charts":
		charts, err := get[[]chart](ctx, s, "/charts", query{Monitor: q.Monitor}.filter())
		// "all" lacks the charts against peers. A unit that the monitor does not know narrows nothing.
		if own := slices.DeleteFunc(slices.Clone(charts), func(c chart) bool { return c.Unit != q.Unit }); q.List == "charts" && len(own) > 0 {
			charts = own
		}
		for _, c := range charts {
			name := c.Chart
			if q.List == "units" {
				name = c.Unit
			}
			add(name, name)
		}
		return options, err
	case "signals":
		signals, err := s.findSignals(ctx, q)
		for _, s := range signals {
			add(fmt.Sprintf("%s %s, %s, %s (%s)", s.Date, s.Level, s.Unit, s.Chart, s.State), s.ID)
		}
		return options, err
	}
	return nil, queryError("choose what to list: monitors, units, charts or signals")
}

func (s *Source) variable(ctx context.Context, q query) (data.Frames, error) {
	options, err := s.options(ctx, q)
	if err != nil {
		return nil, err
	}
	return data.Frames{table("options",
		column("text", options, func(o option) string { return o.Label }),
		column("value", options, func(o option) string { return o.Value }),
	)}, nil
}

// CallResource serves the editor's drop-downs: POST options, with a query as the body.
// It is no proxy, so a Grafana user reaches nothing else of the daemon through it.
func (s *Source) CallResource(ctx context.Context, request *backend.CallResourceRequest, sender backend.CallResourceResponseSender) error {
	var q query
	if request.Path != "options" || json.Unmarshal(request.Body, &q) != nil {
		return sendJSON(sender, http.StatusNotFound, map[string]string{"message": "post a query to options"})
	}
	options, err := s.options(ctx, q)
	if err != nil {
		return sendJSON(sender, int(statusOf(err)), map[string]string{"message": err.Error()})
	}
	return sendJSON(sender, http.StatusOK, options)
}

func sendJSON[T any](sender backend.CallResourceResponseSender, status int, value T) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return sender.Send(&backend.CallResourceResponse{Status: status, Headers: map[string][]string{"Content-Type": {"application/json"}}, Body: body})
}
