package threshold

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// quietDays returns the geometric distribution of the days before one with a death.
func quietDays(deathsPerDay float64, horizon int) []atom {
	const rare = 20 // e to the minus this is left out
	scale := min(1/deathsPerDay, float64(horizon)/4)
	var atoms []atom
	for day := 0.0; day*deathsPerDay < rare; {
		from := math.Exp(-day * deathsPerDay)
		if day > 8*float64(horizon) {
			return append(atoms, atom{chance: from, value: day})
		}
		days := max(1, math.Floor((scale+day)/100))
		atoms = append(atoms, atom{-from * math.Expm1(-days*deathsPerDay), day + (days-1)/2})
		day += days
	}
	return atoms
}

// daysJumps returns the distribution of the sum of the jumps on a day that has deaths. Their number is
// Poisson, so on a lattice its transform is exp(rate·(φ − 1)), for the transform φ of one jump.
func (t *tally) daysJumps(l *leg) []atom {
	const (
		perJump = 16 // lattice points in a typical jump
		most    = 1 << 15
	)
	var low, high float64
	for k, j := range t.jumps {
		if t.cells[k].deaths > 0 {
			low, high = min(low, j), max(high, j)
		}
	}
	reach := 7 * math.Sqrt(l.information)
	low, high = l.jump-reach+5*low, l.jump+reach+5*high
	spacing := max(min(math.Sqrt(l.information/l.deaths), 2)/perJump, (high-low)/(most-4))
	n := 1 << bits.Len(uint((high-low)/spacing)+2)
	chances := make([]float64, n)
	for first := 0; first < len(t.cells); first += t.followed {
		for i, patients := range l.patients {
			at, chance := t.jumps[first+i]/spacing, patients*t.cells[first+i].deaths/l.deaths
			below := math.Floor(at)
			chances[int(below)&(n-1)] += chance * (1 + below - at)
			chances[int(below+1)&(n-1)] += chance * (at - below)
		}
	}
	fft, rate := fourier.NewFFT(n), max(l.deaths, 1e-4) // below which rounding would show
	transform, none := fft.Coefficients(nil, chances), math.Exp(-rate)
	for i, phi := range transform {
		transform[i] = (cmplx.Exp(complex(rate, 0)*(phi-1)) - complex(none, 0)) * complex(1/(float64(n)*(1-none)), 0)
	}
	fft.Sequence(chances, transform)
	atoms := make([]atom, 0, n)
	for i, first := 0, int(math.Floor(low/spacing)); i < n; i++ {
		if chance := chances[(first+i)&(n-1)]; chance > 1e-11 {
			atoms = append(atoms, atom{chance: chance, value: float64(first+i) * spacing})
		}
	}
	return atoms
}
