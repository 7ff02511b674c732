package testenv

import (
	"cmp"
	"fmt"
	"strings"

	"monitord/registry"
)

// CaseFile returns cases whose follow-up has ended as a case file with one attribute.
// A case without a patient is named by its place in the list.
func CaseFile(cases []registry.Case, attribute string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "patient_id,birth_date,sex,diagnosis_date,last_date,status,%s\n", attribute)
	for i := range cases {
		c, status := &cases[i], "alive"
		if c.Dead {
			status = "dead"
		}
		id := cmp.Or(c.PatientID, fmt.Sprintf("p%06d", i))
		fmt.Fprintf(&text, "%s,%s,%s,%s,%s,%s,%s\n", id, c.Birth, c.Sex, c.Diagnosis, c.Exit, status, c.Value(attribute))
	}
	return text.String()
}
