package threshold

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"monitord/cusum"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
)

func TestMarkovLimitOfTheThesis(t *testing.T) {
	// Tran (2022), section 6.6.
	testenv.Near(t, "the limit", testenv.Must(Markov(t.Context(), rho(1.25), 100, defaults)).Warning.Value, 3.35, 0.01)
}

// highest walks the chart of a unit-rate Poisson process for as long as it has at most so many deaths.
func highest(rng *rand.Rand, rho, psi float64, deaths int) float64 {
	top := psi
	for death := 1; ; death++ {
		psi = max(0, psi-(rho-1)*rng.ExpFloat64())
		if top = max(top, psi); death > deaths {
			return top
		}
		psi = max(0, psi+math.Log(rho))
		top = max(top, psi)
	}
}

func TestMarkovAgainstAWalk(t *testing.T) {
	const walks = 40000
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		rho, headStart float64
		deaths         int
	}{{2, 0, 30}, {0.8, 0, 5}, {0.5, 0, 300}, {1.5, 0.5, 50}, {0.7, 0.5, 50}} {
		l := testenv.Must(Markov(t.Context(), Chart{Alternative: cusum.Alternative{Rho: c.rho}, HeadStart: c.headStart}, c.deaths, defaults))
		var warnings, alarms int
		for range walks {
			top := highest(rng, c.rho, c.headStart*l.Alarm.Value, c.deaths)
			warnings, alarms = warnings+indicator(top > l.Warning.Value), alarms+indicator(top > l.Alarm.Value)
		}
		testenv.Near(t, fmt.Sprint(c, " warnings"), float64(warnings)/walks, 0.05, 0.004)
		testenv.Near(t, fmt.Sprint(c, " alarms"), float64(alarms)/walks, 0.01, 0.002)
	}
}

// False signals come at a steady rate that falls as exp(−limit), so ten times the deaths add log 10.
func TestMarkovWithManyDeaths(t *testing.T) {
	limit := func(deaths int) float64 {
		return testenv.Must(Markov(t.Context(), rho(2), deaths, defaults)).Alarm.Value
	}
	testenv.Near(t, "the difference", limit(1e7)-limit(1e6), math.Ln10, 0.01)
}

func TestPopulationShare(t *testing.T) {
	sc := scenario()
	sc.Model = model(`{"format": 1, "method": "piecewise", "bands": [0, 0.25], "hazard": [0.6], "terms": []}`)
	sc.Mix, sc.Start, sc.Horizon = sc.Mix[19:], sc.Start-200, 0.5 // aged 77, within 2010
	population := populationHazard(77, 2010)
	testenv.Near(t, "the share", testenv.Must(New(sc)).PopulationShare(), population/(population+0.6), 1e-6)
	sc.Table = lifetable.None()
	testenv.Near(t, "the share with no life table", testenv.Must(New(sc)).PopulationShare(), 0, 0)
}
