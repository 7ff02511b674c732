package synth

import (
	"cmp"
	"iter"
	"math"
	"math/rand/v2"
	"strconv"

	"monitord/registry"
)

// Registry describes the hospitals and the days From..To on which they diagnose and follow patients.
type Registry struct {
	Hospitals []Hospital
	From, To  registry.Date
	// TableYear is the first year of the life table, and not after From.
	TableYear int
	// LossPerYear is the hazard of emigrating.
	LossPerYear float64
	// Trend, if set, is the ratio of everyone's hazards of the disease to those of a year before.
	Trend float64
	Shock Shock
}

// Shock multiplies everyone's hazards of the disease by Ratio on the days From..To.
type Shock struct {
	From, To registry.Date
	Ratio    float64
}

// Hospital is one unit, named by the attribute "hospital".
type Hospital struct {
	Name         string
	CasesPerYear float64
	MeanAge      float64
	// Advanced is the share of stage 3. The others are split evenly between stages 1 and 2.
	Advanced float64
	// Standing, if set, multiplies its patients' hazards of the disease, excess death and progression, at all times.
	Standing float64
	// From ChangesOn, if set, Ratio multiplies them too.
	ChangesOn registry.Date
	Ratio     float64
}

// Cases returns the patients as they stand at the end of To. One who is still followed has the exit Forever.
func (r *Registry) Cases(seed uint64) iter.Seq[registry.Case] {
	return func(yield func(registry.Case) bool) {
		for number, h := range r.Hospitals {
			g := generator{Registry: r, hospital: h, rng: rand.New(rand.NewPCG(seed, uint64(number)))}
			for stage := range g.attributes {
				g.attributes[stage] = registry.Attributes{{Name: "hospital", Value: h.Name}, {Name: "stage", Value: strconv.Itoa(stage + 1)}}
			}
			moment := float64(r.From)
			for n := 1; ; n++ {
				if moment += g.wait(h.CasesPerYear); moment >= float64(r.To+1) {
					break
				}
				c := g.patient(moment)
				c.PatientID = "h" + strconv.Itoa(number+1) + "-" + strconv.Itoa(n)
				if !yield(c) {
					return
				}
			}
		}
	}
}

// generator works in moments: dates with a fraction for the time of day, which the registry never sees.
type generator struct {
	*Registry
	hospital   Hospital
	attributes [3]registry.Attributes // by stage
	rng        *rand.Rand
}

// wait returns the days until an event with a constant hazard per year.
func (g *generator) wait(hazard float64) float64 {
	return g.rng.ExpFloat64() / hazard * registry.DaysPerYear
}

func (g *generator) patient(diagnosed float64) registry.Case {
	age := min(max(g.hospital.MeanAge+11*g.rng.NormFloat64(), 25), 98)
	stage := g.rng.IntN(2)
	if g.rng.Float64() < g.hospital.Advanced {
		stage = 2
	}
	c := registry.Case{
		Birth: registry.Date(diagnosed - age*registry.DaysPerYear), Diagnosis: registry.Date(diagnosed), Exit: registry.Forever,
		Sex: []registry.Sex{registry.Female, registry.Male}[g.rng.IntN(2)], Attributes: g.attributes[stage],
	}
	death := min(g.onset(&excessDeath, excessDeath.relativeRisk(c.Age(), c.Sex, stage), diagnosed), g.otherDeath(&c, diagnosed))
	exit, end := min(death, diagnosed+g.wait(g.LossPerYear)), float64(g.To+1)
	if exit < end {
		c.Exit, c.Dead = registry.Date(exit), exit == death
	}
	if at := g.onset(&relapse, relapse.relativeRisk(c.Age(), c.Sex, stage), diagnosed); at < min(exit, end) {
		c.Progression = registry.Date(at)
	}
	return c
}

// onset returns the moment of a disease's event, or infinity. It waits afresh in each stretch of constant hazard.
func (g *generator) onset(d *disease, risk, diagnosed float64) float64 {
	now := diagnosed
	for band, edge := range Bands()[1:] {
		end := diagnosed + edge*registry.DaysPerYear
		if edge == FollowUp {
			end++ // the last day of follow-up is a whole one
		}
		for now < end {
			factor, until := g.factor(now)
			until = min(until, end)
			if at := now + g.wait(risk*d.rates[band]*factor); at < until {
				return at
			}
			now = until
		}
	}
	return math.Inf(1)
}

// factor returns what multiplies the hazards of the disease from a moment on, and until when.
func (g *generator) factor(now float64) (factor, until float64) {
	factor, until = cmp.Or(g.hospital.Standing, 1), math.Inf(1)
	during := func(from, end, ratio float64) {
		if now < from {
			until = min(until, from)
		} else if now < end {
			factor, until = factor*ratio, min(until, end)
		}
	}
	if g.hospital.ChangesOn != 0 {
		during(float64(g.hospital.ChangesOn), math.Inf(1), g.hospital.Ratio)
	}
	if g.Shock.From != 0 {
		during(float64(g.Shock.From), float64(g.Shock.To+1), g.Shock.Ratio)
	}
	if g.Trend != 0 {
		const step = 32 // days
		from := math.Floor(now/step) * step
		during(from, from+step, math.Pow(g.Trend, (from+step/2-float64(g.From))/registry.DaysPerYear))
	}
	return factor, until
}

// otherDeath returns the moment of a death from the life table, or infinity if there is none by To.
func (g *generator) otherDeath(c *registry.Case, now float64) float64 {
	age, year := int(c.Age()), c.Diagnosis.Year()
	for now < float64(g.To+1) {
		birthday := float64(c.Birth) + math.Ceil(float64(age+1)*registry.DaysPerYear)
		newYear := float64(registry.NewDate(year+1, 1, 1))
		at := now + g.wait(g.mortality(c.Sex, age, year))
		if now = min(birthday, newYear); at < now {
			return at
		}
		if now == birthday {
			age++
		}
		if now == newYear {
			year++
		}
	}
	return math.Inf(1)
}

// AppendEvents appends the events that make up a case.
func AppendEvents(events []registry.Event, c *registry.Case) []registry.Event {
	events = append(events, registry.Event{
		Type: registry.Diagnosis, PatientID: c.PatientID, Date: c.Diagnosis, Birth: c.Birth, Sex: c.Sex, Attributes: c.Attributes,
	})
	if c.Progression != 0 {
		events = append(events, registry.Event{Type: registry.Progression, PatientID: c.PatientID, Date: c.Progression})
	}
	switch {
	case c.Dead:
		events = append(events, registry.Event{Type: registry.Death, PatientID: c.PatientID, Date: c.Exit})
	case c.Exit != registry.Forever:
		events = append(events, registry.Event{Type: registry.Censor, PatientID: c.PatientID, Date: c.Exit})
	}
	return events
}
