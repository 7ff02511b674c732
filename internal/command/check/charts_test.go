package check

import (
	"strings"
	"testing"
)

func TestTheComparisonsAreSaidAndDoubted(t *testing.T) {
	const drafted = "baseline: {renew: yearly, years: 3}, charts: [{name: w, rho: 1.25, against: own}, {name: o, rho: 2, against: peers}]"
	for _, c := range []struct {
		settings  string
		hospitals int
		want      []string
	}{
		{"", 2, []string{"chart worse compares each unit with the baseline years", "never renewed", " 0 warnings"}},
		{drafted, 3, []string{
			"chart w compares each unit with its own past standing", "chart o compares each unit with the other hospitals",
			"renewed every 1 January, from the 3 years before", " 0 warnings",
		}},
		{drafted, 2, []string{"WARNING: there are fewer than three units"}},
		{"charts: [{name: o, rho: 1.25, against: peers}]", 3, []string{"WARNING: chart o looks for a small difference from peers"}},
	} {
		out, err := run(t, c.settings, false, func(i int, r *row) { r.hospital = []string{"North", "South", "West"}[i%c.hospitals] })
		for _, want := range c.want {
			if err != nil || !strings.Contains(out, want) {
				t.Errorf("want %q, got %v and\n%s", want, err, out)
			}
		}
	}
}
