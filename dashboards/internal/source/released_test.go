package source

import (
	"fmt"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"monitord/internal/testutil/released"
)

func TestReleasedFrames(t *testing.T) {
	source := connect(t, "", "right")
	var facts []string
	for queryType := range queryTypes {
		frames, err := source.answer(t.Context(), backend.DataQuery{
			QueryType: queryType, TimeRange: backend.TimeRange{To: time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)},
			JSON: []byte(`{"monitor":"m","unit":"near","chart":"worse","signal":"s1","list":"units"}`),
		})
		if err != nil {
			t.Fatalf("%s: %v", queryType, err)
		}
		for _, frame := range frames {
			for _, field := range frame.Fields {
				name := fmt.Sprintf("%s, frame %q, field %q", queryType, frame.Name, field.Name)
				facts = append(facts, name+": "+field.Type().ItemTypeString())
				for label := range field.Labels {
					facts = append(facts, name+": label "+label)
				}
			}
		}
	}
	released.Check(t, "grafana", facts)
}
