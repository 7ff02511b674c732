package fitstudy

import (
	"context"
	_ "embed" // for the R script
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

//go:embed relsurv.R
var relsurvScript []byte

// Job is one call of relsurv's rsadd.
type Job struct {
	// Cases is a case file, and LifeTable a file of year, age, sex and rate.
	Cases     string `json:"cases"`
	LifeTable string `json:"life_table"`
	// Method is max.lik, EM, glm.poi or glm.bin.
	Method string `json:"method"`
	// Formula is in R's syntax. Attributes are categorical.
	Formula string    `json:"formula"`
	Bands   []float64 `json:"bands"`
	Checks  bool      `json:"checks"`
}

// Answer is relsurv's fit.
type Answer struct {
	Estimate, SE []float64
	// Hazard is by band. Under EM, Cumulative is Λ0 at each whole year instead.
	Hazard, Cumulative []float64
	// Statistics are those of rs.br, by test and term.
	Statistics map[string][]float64
	// Seconds is the CPU time of rsadd alone.
	Seconds float64
}

// Relsurv runs the jobs in one R process, with its files in dir.
func Relsurv(ctx context.Context, dir string, jobs []Job) ([]Answer, error) {
	script, in, out := filepath.Join(dir, "relsurv.R"), filepath.Join(dir, "jobs.json"), filepath.Join(dir, "answers.json")
	request, err := json.Marshal(jobs)
	if err = errors.Join(err, os.WriteFile(script, relsurvScript, 0o600), os.WriteFile(in, request, 0o600)); err != nil {
		return nil, err
	}
	if output, err := exec.CommandContext(ctx, "Rscript", script, in, out).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("running R, which needs the packages relsurv and jsonlite: %w\n%s", err, output)
	}
	reply, err := os.ReadFile(out)
	if err != nil {
		return nil, err
	}
	var answers []Answer
	err = json.Unmarshal(reply, &answers)
	return answers, err
}
