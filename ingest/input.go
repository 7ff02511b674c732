package ingest

import "monitord/internal/source/casefile"

// Input is the configuration's input section: how a registry's own columns and
// codes map to cases. The zero Input reads files that use the standard names.
type Input struct {
	// Preset is naaccr, iarc, nordcan, encr or omop: the column names and codes of that standard.
	Preset string `yaml:"preset"`
	// Columns maps a standard column, or an attribute, to its name in the file.
	Columns map[string]string `yaml:"columns"`
	// Values maps a column to its meanings, and each meaning to the file's codes for it.
	Values map[string]map[string][]string `yaml:"values"`
	// Ignore lists columns that must not become attributes.
	Ignore []string `yaml:"ignore"`
	// Missing lists the texts that mean an empty cell. Nil stands for NA, NULL and their like.
	Missing []string `yaml:"missing"`
	// DateFormat settles what a file's dates leave open, as in "DD/MM/YYYY".
	DateFormat string `yaml:"date_format"`
	// Encoding, Delimiter and Sheet override what is detected.
	Encoding  string `yaml:"encoding"`
	Delimiter string `yaml:"delimiter"`
	Sheet     string `yaml:"sheet"`
	// PresumeAlive follows a patient last seen alive past that date.
	PresumeAlive bool `yaml:"presume_alive"`
	// SpreadDays is for dates known only to the month: it gives each diagnosis, progression
	// and death a day of its month that depends on the patient's identifier alone.
	SpreadDays bool `yaml:"spread_days"`
	// MaxRejected is the share of a file's rows that may be left out before a command fails.
	MaxRejected *float64 `yaml:"max_rejected"`
}

// Prepare reports what is wrong with the section.
func (in *Input) Prepare(_ string, problem func(key, message string)) {
	settings := casefile.Settings(*in)
	settings.Check(problem)
}
