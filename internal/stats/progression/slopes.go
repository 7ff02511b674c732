package progression

import "monitord/internal/stats/estimate"

// slope is a derivative in one parameter. A patient touches few parameters, so gradients are lists of slopes.
type slope struct {
	index int
	value float64
}

// addOuter adds weight·a·b′ to the upper triangle of the information.
func addOuter(p *estimate.Point, weight float64, a, b []slope) {
	n := len(p.Score)
	for _, u := range a {
		row, scaled := p.Information[u.index*n:][:n], weight*u.value
		for _, v := range b {
			if v.index >= u.index {
				row[v.index] += scaled * v.value
			}
		}
	}
}

// addSlopes adds weight·slopes to a full gradient.
func addSlopes(dst []float64, weight float64, slopes []slope) {
	for _, s := range slopes {
		dst[s.index] += weight * s.value
	}
}

func newMatrix(rows, columns int) [][]float64 {
	matrix, cells := make([][]float64, rows), make([]float64, rows*columns)
	for k := range matrix {
		matrix[k] = cells[k*columns:][:columns:columns]
	}
	return matrix
}
