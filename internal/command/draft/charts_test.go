package draft

import (
	"fmt"
	"strings"
	"testing"
)

func TestUnitsAreComparedWhereTheyCanBe(t *testing.T) {
	const compared, alone = "worse 1.25 own, better 0.8 own, outlier 2 peers, ", "worse 1.25 baseline, better 0.8 baseline, "
	for _, c := range []struct{ column, hospitals, charts, reason string }{
		{"hospital", "a,b,c", compared, ""},
		{"hospital", "a,a,a,a,b,c,,", compared, ""}, // 20 of 30
		{"hospital", "a,a,a,a,a,b,c,", alone, "over two thirds of the cases (25 of 35)"},
		{"hospital", "a,A,b,,all", alone, "fewer than three units"},
		{"colour", "a,b,c", alone, "no unit is named"},
	} {
		hospitals := strings.Split(c.hospitals, ",")
		file, lifeTable := extract(t, "patient_id,birth_date,sex,diagnosis_date,last_date,status,"+c.column, func(i int) string {
			return fmt.Sprintf("%d,1930-01-01,male,%d-01-01,2012-01-01,alive,%s", i, 2000+i/4, hospitals[i%len(hospitals)])
		})
		text, cfg := drafted(t, file, lifeTable)
		m, charts := cfg.Monitors[0], ""
		for _, chart := range m.Charts {
			charts += fmt.Sprintf("%s %g %s, ", chart.Name, chart.Rho, chart.Against)
		}
		unwrapped := strings.ReplaceAll(text, "\n      #", "")
		if charts != c.charts || !m.Renews() || len(m.Doubts()) > 0 || !strings.Contains(unwrapped, c.reason) {
			t.Errorf("for the %ss %s the draft is\n%s", c.column, c.hospitals, text)
		}
	}
}
