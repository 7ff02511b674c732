package book

import (
	"encoding/binary"
	"slices"

	"monitord/internal/monitor"
	"monitord/registry"
)

// maxRoutes bounds a router's memory where nearly every case has values of its own.
const maxRoutes = 1 << 16

// Router finds the monitors in whose books a patient counts, at a cost that does not grow with the others.
// It is for one goroutine.
type Router struct {
	// byValues has each monitor's criteria on sex and the attributes, and byAge the rest.
	byValues, byAge []monitor.Select
	names           []string
	// routes holds the monitors that pass byValues, by a case's values of names.
	routes map[string][]int
	key    []byte
	found  []int
}

// NewRouter returns a router to some monitors, which it knows by their places.
func NewRouter(selects []monitor.Select) *Router {
	r := &Router{byValues: make([]monitor.Select, len(selects)), byAge: make([]monitor.Select, len(selects)), routes: map[string][]int{}}
	for i, criteria := range selects {
		for _, k := range criteria {
			if k.Name == "age" {
				r.byAge[i] = append(r.byAge[i], k)
			} else if r.byValues[i] = append(r.byValues[i], k); !slices.Contains(r.names, k.Name) {
				r.names = append(r.names, k.Name)
			}
		}
	}
	return r
}

// Route returns the monitors that any of a patient's histories concerns, each once, in memory that it reuses.
func (r *Router) Route(histories ...*History) []int {
	r.found = r.found[:0]
	for _, h := range histories {
		if h.undatedAnywhere() {
			for i := range r.byValues {
				r.found = append(r.found, i)
			}
		}
		for i := range h.Cases {
			for _, candidate := range r.candidates(&h.Cases[i]) {
				if r.byAge[candidate].Matches(&h.Cases[i]) {
					r.found = append(r.found, candidate)
				}
			}
		}
	}
	slices.Sort(r.found)
	return slices.Compact(r.found)
}

func (r *Router) candidates(c *registry.Case) []int {
	r.key = r.key[:0]
	for _, name := range r.names {
		value := c.Value(name)
		r.key = append(binary.AppendUvarint(r.key, uint64(len(value))), value...)
	}
	route, known := r.routes[string(r.key)]
	if known {
		return route
	}
	for i, criteria := range r.byValues {
		if criteria.Matches(c) {
			route = append(route, i)
		}
	}
	if len(r.routes) == maxRoutes {
		clear(r.routes)
	}
	r.routes[string(r.key)] = route
	return route
}
