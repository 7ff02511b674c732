package monitor

import (
	"slices"

	"monitord/registry"
)

// Heap is the day of the month with the most deaths.
type Heap struct {
	Day, Deaths, Total int
	// Dates counts the different dates that those deaths have.
	Dates int
}

// HeapedDeaths finds a day of the month that has at least 15% of 100 or more deaths, where chance
// gives 3%, as when only months are known.
func HeapedDeaths(byDate map[registry.Date]int) (heap Heap, found bool) {
	var deaths, dates [32]int
	for date, n := range byDate {
		day := date.Time().Day()
		deaths[day] += n
		dates[day]++
		heap.Total += n
	}
	heap.Deaths = slices.Max(deaths[:])
	heap.Day = slices.Index(deaths[:], heap.Deaths)
	heap.Dates = dates[heap.Day]
	return heap, heap.Total >= 100 && 100*heap.Deaths >= 15*heap.Total
}
