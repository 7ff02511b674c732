package cohort

import (
	"encoding/binary"
	"slices"
	"strings"

	"monitord/registry"
)

// patient is one patient's run of cases.
type patient struct {
	// key is the first bytes of the identifier, after those that all share, as a number in the same order.
	key        uint64
	first, end int32
}

// patientsInOrder finds each patient's run of cases, and sorts them by identifier.
// A radix sort on the keys does nearly all of it, without a visit to the cases.
// In BenchmarkOrder that is about 10 times as fast as slices.SortFunc on the identifiers.
func patientsInOrder(cases []registry.Case) []patient {
	patients := make([]patient, 0, len(cases))
	sorted, shared := true, sharedPrefix(cases)
	for i := range cases {
		if id := cases[i].PatientID; i == 0 || id != cases[i-1].PatientID {
			var key [8]byte
			copy(key[:], id[shared:])
			patients = append(patients, patient{key: binary.BigEndian.Uint64(key[:]), first: int32(i)})
			sorted = sorted && (i == 0 || cases[i-1].PatientID < id)
		}
		patients[len(patients)-1].end = int32(i + 1)
	}
	if sorted {
		return patients
	}
	patients = sortByKey(patients)
	byID := func(a, b patient) int { return strings.Compare(cases[a.first].PatientID, cases[b.first].PatientID) }
	for first, next := 0, 1; first < len(patients); next++ {
		if next == len(patients) || patients[next].key != patients[first].key {
			slices.SortFunc(patients[first:next], byID)
			first = next
		}
	}
	return patients
}

func sharedPrefix(cases []registry.Case) int {
	if len(cases) == 0 {
		return 0
	}
	prefix := cases[0].PatientID
	for i := range cases {
		for !strings.HasPrefix(cases[i].PatientID, prefix) {
			prefix = prefix[:len(prefix)-1]
		}
	}
	return len(prefix)
}

func sortByKey(patients []patient) []patient {
	spare := make([]patient, len(patients))
	for shift := 0; shift < 64; shift += 8 {
		var next [256]int
		for _, p := range patients {
			next[byte(p.key>>shift)]++
		}
		if slices.Contains(next[:], len(patients)) {
			continue // all have the same byte here
		}
		total := 0
		for b, n := range next {
			next[b], total = total, total+n
		}
		for _, p := range patients {
			spare[next[byte(p.key>>shift)]] = p
			next[byte(p.key>>shift)]++
		}
		patients, spare = spare, patients
	}
	return patients
}
