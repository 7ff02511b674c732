package book

// Tally counts by key, and holds no zero count and no zero key.
type Tally[K comparable] map[K]int

// Add changes a count.
func (t Tally[K]) Add(key K, n int) {
	var none K
	if key == none {
		return
	}
	t[key] += n
	if t[key] == 0 {
		delete(t, key)
	}
}

func (t Tally[K]) merge(other Tally[K]) {
	for key, n := range other {
		t.Add(key, n)
	}
}
