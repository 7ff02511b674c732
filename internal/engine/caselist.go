package engine

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"unique"

	"monitord/registry"
)

// maxSharedSets bounds the search for equal attributes where each case has its own.
const maxSharedSets = 1 << 16

// caseList collects cases from a scan. A scanned case holds on to its patient's
// whole record, so the list takes copies, which share what they have in common.
type caseList struct {
	cases  []registry.Case
	shared map[string]registry.Attributes
	key    []byte
}

func newCaseList(size int) *caseList {
	return &caseList{cases: make([]registry.Case, 0, size), shared: map[string]registry.Attributes{}}
}

func (l *caseList) add(c registry.Case) {
	l.key = l.key[:0]
	for _, a := range c.Attributes {
		for _, text := range [...]string{a.Name, a.Value} {
			l.key = append(binary.AppendUvarint(l.key, uint64(len(text))), text...)
		}
	}
	if same, known := l.shared[string(l.key)]; known {
		c.PatientID, c.CaseID = strings.Clone(c.PatientID), strings.Clone(c.CaseID)
		c.Attributes, c.Origin.Stream = same, unique.Make(c.Origin.Stream).Value()
	} else if len(l.shared) < maxSharedSets {
		l.shared[string(l.key)] = c.Attributes
	}
	l.cases = append(l.cases, c)
}

// sorted returns the cases by patient, which takes the order of arrival out of floating-point sums.
func (l *caseList) sorted() []registry.Case {
	slices.SortFunc(l.cases, func(a, b registry.Case) int {
		return cmp.Or(strings.Compare(a.PatientID, b.PatientID), cmp.Compare(a.Diagnosis, b.Diagnosis), strings.Compare(a.CaseID, b.CaseID))
	})
	return l.cases
}
