// Package synth makes up a cancer registry whose true hazards are known. It
// shares no code with package threshold, so that it can test the simulated limits.
// It may import any layer but testutil and tools.
package synth

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"monitord/registry"
)

// FollowUp is the years for which the disease kills and progresses.
const FollowUp = 3

// Bands returns the edges, in years since diagnosis, of the bands in which the true hazards are constant.
func Bands() []float64 { return []float64{0, 0.25, 1, 2, FollowUp} }

// BandsYAML is Bands as a configuration has them.
func BandsYAML() string { return strings.ReplaceAll(fmt.Sprint(Bands()), " ", ", ") }

// Covariates returns all that the true hazards depend on.
func Covariates() []string { return []string{"age", "sex", "stage"} }

// disease is a proportional-hazards model.
type disease struct {
	rates     [4]float64 // per year in each band, for a woman of referenceAge in stage 1
	perYear   float64    // log hazard ratios
	male      float64
	fromStage [3]float64
}

const referenceAge = 70

var (
	excessDeath = disease{rates: [4]float64{0.16, 0.08, 0.055, 0.035}, perYear: 0.02, male: 0.1, fromStage: [3]float64{0, 0.7, 1.8}}
	relapse     = disease{rates: [4]float64{0.06, 0.16, 0.12, 0.06}, perYear: -0.01, male: 0.05, fromStage: [3]float64{0, 0.6, 1.2}}
)

func (d *disease) relativeRisk(age float64, sex registry.Sex, stage int) float64 {
	sum := d.perYear*(age-referenceAge) + d.fromStage[stage]
	if sex == registry.Male {
		sum += d.male
	}
	return math.Exp(sum)
}

// DeathModel returns the true excess hazard as a model file.
func DeathModel() ([]byte, error) { return excessDeath.modelFile() }

// ProgressionModel returns the true hazard of progression as a model file.
func ProgressionModel() ([]byte, error) { return relapse.modelFile() }

func (d *disease) modelFile() ([]byte, error) {
	type term struct {
		Name     string  `json:"name"`
		Estimate float64 `json:"estimate"`
	}
	hazard := d.rates
	for i := range hazard {
		hazard[i] *= math.Exp(-d.perYear * referenceAge)
	}
	return json.Marshal(map[string]any{
		"format": 1, "method": "piecewise", "bands": Bands(), "hazard": hazard,
		"terms":  []term{{"age", d.perYear}, {"sex=male", d.male}, {"stage=2", d.fromStage[1]}, {"stage=3", d.fromStage[2]}},
		"levels": map[string][]string{"sex": {"female", "male"}, "stage": {"1", "2", "3"}},
	})
}

const oldestAge = 110

// mortality is Gompertz–Makeham by year of age, and falls by 1% a year.
func (r *Registry) mortality(sex registry.Sex, age, year int) float64 {
	level := 1.3e-5
	if sex == registry.Male {
		level = 2.4e-5
	}
	return (4e-4 + level*math.Exp(0.1*(float64(min(age, oldestAge))+0.5))) * math.Pow(0.99, float64(year-r.TableYear))
}

// LifeTable returns the population's hazards as a CSV file, from TableYear to the year after To.
func (r *Registry) LifeTable() []byte {
	var csv bytes.Buffer
	csv.WriteString("year,age,sex,rate\n")
	for year := r.TableYear; year <= r.To.Year()+1; year++ {
		for _, sex := range []registry.Sex{registry.Female, registry.Male} {
			for age := range oldestAge + 1 {
				fmt.Fprintf(&csv, "%d,%d,%s,%.8f\n", year, age, sex, r.mortality(sex, age, year))
			}
		}
	}
	return csv.Bytes()
}
