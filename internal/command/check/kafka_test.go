package check

import (
	"fmt"
	"strings"
	"testing"

	"monitord/internal/config"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testkafka"
)

func TestTopicsAreChecked(t *testing.T) {
	cluster, _ := testkafka.StartFake(t)
	cluster.CreateTopic(t, "compacted", 1, "cleanup.policy=compact")
	for _, c := range []struct {
		topic, want string
		options     Options
		fails       bool
	}{
		{"compacted", "WARNING: topic compacted is compacted", Options{}, false},
		{"compacted", "set cleanup.policy=delete", Options{Strict: true}, true},
		{"absent", "--offline skips Kafka", Options{}, true},
		{"absent", "0 errors, 0 warnings", Options{Offline: true}, false},
	} {
		cfg, err := config.Load(testenv.WriteFile(t, t.TempDir(), "c.yaml", fmt.Sprintf(
			"kafka: {brokers: [%q], topics: [%s]}\nmonitors: [{name: m, outcome: progression, follow_up: 2, start: 2003-01-01}]", cluster.Addr, c.topic)))
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		if err := Run(t.Context(), cfg, c.options, &out); (err != nil) != c.fails || !strings.Contains(out.String(), c.want) {
			t.Errorf("want %q, got %v and\n%s", c.want, err, out.String())
		}
	}
}
