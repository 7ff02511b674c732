package plots

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

func tick(value float64) plot.Tick {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 10, 64), 64)
	return plot.Tick{Value: value, Label: strconv.FormatFloat(short+0, 'f', -1, 64)}
}

// roundTicks gives up to nine ticks, at multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lowest, highest float64) []plot.Tick {
	const most = 9
	power := math.Pow(10, math.Floor(math.Log10((highest-lowest)/most)))
	step := power
	for _, multiple := range []float64{2, 5, 10} {
		if (highest-lowest)/step >= most {
			step = multiple * power
		}
	}
	var ticks []plot.Tick
	first := math.Ceil(lowest/step - 1e-9)
	for i := range most + 1 {
		if value := (first + float64(i)) * step; value <= highest+step*1e-9 {
			ticks = append(ticks, tick(value))
		}
	}
	return ticks
}

// logTicks labels 1, 2 and 5 times each power of ten, or fewer on a long axis.
func logTicks(lowest, highest float64) []plot.Tick {
	if highest/lowest < 5 {
		return roundTicks(lowest, highest)
	}
	multiples := []float64{1, 2, 5}
	if highest/lowest > 1e4 {
		multiples = multiples[:1]
	}
	var ticks []plot.Tick
	for exponent := math.Floor(math.Log10(lowest)); exponent <= math.Log10(highest); exponent++ {
		for _, multiple := range multiples {
			if value := multiple * math.Pow(10, exponent); lowest <= value && value <= highest {
				ticks = append(ticks, tick(value))
			}
		}
	}
	return ticks
}
