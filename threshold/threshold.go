// Package threshold simulates the limits and the power of relative-survival
// CUSUM charts (Tran, Kvaløy and Kørner). It may import registry, lifetable, baseline, cusum and internal/stats.
//
// A run is one unit's patients from the start to the horizon: Poisson arrivals,
// cases resampled from a mix, loss to follow-up, and deaths from the population
// and excess hazards. Dates are cut to whole days and charted as package cusum
// charts real ones. A run depends only on its number and the seed, so results
// are the same on any number of cores.
//
// Shortcut draws the same runs in aggregate, at a cost that is bounded whatever the volume.
package threshold

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/lifetable"
	"monitord/registry"
)

// Scenario is what is simulated, apart from the number of cases.
type Scenario struct {
	// Model is the in-control excess hazard. Its last band ends the follow-up.
	Model *baseline.Model
	// EstimationError draws each run's true parameters from the model's
	// covariance, if it has one. The charts keep to the estimates.
	EstimationError bool
	Table           *lifetable.Table
	// Mix holds the cases to resample. Only age at diagnosis, sex and attributes count.
	Mix []registry.Case
	// Loss is in rising order of MaxRisk. The last group takes all higher risks too.
	Loss  []Loss
	Start registry.Date
	// Horizon is the length of a run in years.
	Horizon float64
	Charts  []Chart
}

// Loss is the hazard of censoring for the cases whose Risk is at most MaxRisk.
type Loss struct {
	MaxRisk float64
	Hazard  cusum.Hazard
}

// Risk is the cumulative excess hazard over the whole follow-up.
func Risk(h cusum.Hazard) float64 {
	total := 0.0
	for band, rate := range h.Rates {
		total += rate * (h.Edges[band+1] - h.Edges[band])
	}
	return total
}

// Chart is the definition of one chart.
type Chart struct {
	cusum.Alternative
	// HeadStart is Ψ before the start, as a share of the alarm limit.
	HeadStart float64
}

// Simulator holds a scenario in the form of lookup tables. It is safe for concurrent use.
type Simulator struct {
	days     int     // in a run; day 0 is the start
	followUp float64 // in days
	lastDay  int     // since diagnosis, on which a death can count

	bands       []float64
	bandOn      []int32  // the model's band on each day since diagnosis, to lastDay+1
	windows     []window // by day of diagnosis
	members     []member
	shapes      []shape
	pieces      curve // the shapes' cumulative hazards, end to end
	population  population
	losses      []curve
	uncertainty *uncertainty // nil without estimation error

	charts []chart
	tracks []track
	// tallies has one for each chart. Only a shortcut needs them.
	tallies func() []*tally
}

// window is the time after a diagnosis in which an event can fall on a day that counts.
type window struct {
	days float64
	band int32 // at its end
}

const maxHorizon = 100 // years

// New prepares a scenario. It fails if the model or the life table lacks a case of the mix.
func New(sc Scenario) (*Simulator, error) {
	if err := sc.validate(); err != nil {
		return nil, err
	}
	s := &Simulator{days: int(sc.Horizon * registry.DaysPerYear), bands: sc.Model.Bands}
	s.followUp = s.bands[len(s.bands)-1] * registry.DaysPerYear
	s.lastDay = min(int(s.followUp), s.days-1)
	s.bandOn = bandsByDay(s.bands, s.lastDay+1)
	for day := range s.days {
		days := min(s.lastDay+1, s.days-day)
		s.windows = append(s.windows, window{days: float64(days), band: s.bandOn[days]})
	}
	if err := s.score(sc); err != nil {
		return nil, err
	}
	if err := s.tabulatePopulation(sc); err != nil {
		return nil, err
	}
	s.assignLosses(sc.Loss)
	for _, c := range sc.Charts {
		s.addChart(c)
	}
	s.tallies = sync.OnceValue(s.newTallies)
	return s, nil
}

func (sc *Scenario) validate() error {
	switch {
	case sc.Model == nil || sc.Table == nil:
		return errors.New("a simulation needs a model and a life table")
	case len(sc.Mix) == 0:
		return errors.New("a simulation needs at least one case to resample")
	case !(sc.Horizon*registry.DaysPerYear >= 1 && sc.Horizon <= maxHorizon):
		return fmt.Errorf("the horizon must be from one day to %d years", maxHorizon)
	}
	for _, c := range sc.Charts {
		if !(c.HeadStart >= 0 && c.HeadStart < 1) {
			return errors.New("a head start must be at least 0 and below 1")
		}
		if err := validateAlternative(c.Alternative); err != nil {
			return err
		}
	}
	for _, loss := range sc.Loss {
		if h := loss.Hazard; len(h.Rates) == 0 || len(h.Edges) != len(h.Rates)+1 {
			return errors.New("a hazard of loss needs one more edge than rates")
		}
	}
	return nil
}

func validateAlternative(a cusum.Alternative) error {
	set := 0
	for _, value := range []float64{a.Rho, a.Add, a.Accelerate} {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return errors.New("an alternative must be a finite number")
		}
		if value != 0 {
			set++
		}
	}
	if set != 1 || a.Rho < 0 || a.Accelerate < 0 {
		return errors.New("an alternative needs exactly one of a positive rho, add and a positive accelerate")
	}
	return nil
}
