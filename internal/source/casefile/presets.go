package casefile

import (
	"slices"
	"strings"

	"monitord/internal/source/table"
)

// preset is a standard's names for the columns, and its codes.
type preset struct {
	name    string
	headers map[field][]string
	values  map[string]map[string][]string
	// survivalDays is the header of the survival time.
	survivalDays string
	// marks are headers that together show a file to follow the standard.
	marks []string
}

var maleIsOne = map[string][]string{"male": {"1"}, "female": {"2"}}

var presets = []preset{{
	name: "naaccr", marks: []string{"patient_id_number", "date_of_diagnosis", "vital_status"},
	headers: map[field][]string{
		patientID: {"patient_id_number"}, caseID: {"tumor_record_number"},
		sexField: {"sex_assigned_at_birth"}, lastDate: {"date_of_last_contact_or_death"},
	},
	// SEER has written 4 for dead.
	values: map[string]map[string][]string{"sex": maleIsOne, "status": {"dead": {"0", "4"}, "alive": {"1"}}},
}, {
	// The short names are those of CanReg5, IARC's registry software, whose users may change its codes.
	name: "iarc",
	headers: map[field][]string{
		patientID: {"regno"}, caseID: {"tumour_id"}, birthDate: {"birthd"}, lastDate: {"dlc"}, statusField: {"stat"},
		diagnosisDate: {"date_of_incidence", "incidence_date", "incid"},
	},
	values: map[string]map[string][]string{"sex": maleIsOne, "status": {"alive": {"1"}, "dead": {"2"}, "lost": {"3"}}},
}, {
	name: "nordcan", marks: []string{"pat", "date_of_incidence", "vit_sta"},
	headers: map[field][]string{
		patientID: {"pat"}, caseID: {"tum"}, diagnosisDate: {"date_of_incidence"}, lastDate: {"end_of_followup"}, statusField: {"vit_sta"},
	},
	values: map[string]map[string][]string{"sex": maleIsOne, "status": {"alive": {"1"}, "dead": {"2"}, "lost": {"3"}}},
}, {
	name: "encr", marks: []string{"pat", "yoi", "vit_stat"}, survivalDays: "surv_time",
	headers: map[field][]string{
		patientID: {"pat"}, caseID: {"tum"}, statusField: {"vit_stat"},
		birthDate: {"yob + mob"}, diagnosisDate: {"yoi + moi"}, lastDate: {"yof + mof"},
	},
	values: map[string]map[string][]string{"sex": maleIsOne, "status": {"alive": {"1"}, "dead": {"2"}}},
}, {
	// The tables person, condition_occurrence, observation_period and death, joined.
	name: "omop", marks: []string{"person_id", "gender_concept_id", "condition_start_date"},
	headers: map[field][]string{
		patientID: {"person_id"}, caseID: {"condition_occurrence_id"}, sexField: {"gender_concept_id"},
		birthDate:     {"year_of_birth + month_of_birth + day_of_birth", "birth_datetime", "year_of_birth + month_of_birth", "year_of_birth"},
		diagnosisDate: {"condition_start_date"}, lastDate: {"observation_period_end_date"}, deathDate: {"death_datetime"},
	},
	values: map[string]map[string][]string{"sex": {"male": {"8507"}, "female": {"8532"}}},
}}

const presetNames = "naaccr, iarc, nordcan, encr or omop"

func presetNamed(name string) (preset, bool) {
	if i := slices.IndexFunc(presets, func(p preset) bool { return strings.EqualFold(p.name, name) }); i >= 0 {
		return presets[i], true
	}
	return preset{}, name == ""
}

// impliedPreset is that of a format whose standard fixes the codes.
func impliedPreset(f *table.File) string {
	if f.Format == table.NAACCR {
		return "naaccr"
	}
	return ""
}

// likelyPreset returns the standard whose headers the file has, or "".
func (l *layout) likelyPreset() string {
	for _, p := range presets {
		if len(p.marks) > 0 && !slices.ContainsFunc(p.marks, func(name string) bool { return l.find(name) == absent }) {
			return p.name
		}
	}
	return ""
}
