package limits

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strconv"

	"monitord/internal/monitor"
	"monitord/registry"
	"monitord/threshold"
)

// Cache keeps simulations across restarts. It must be safe for concurrent use.
type Cache interface {
	Get(key string) ([]byte, bool)
	Put(key string, value []byte) error
}

// store files values in a cache under everything that they depend on.
type store struct {
	cache  Cache
	inputs []byte
}

func newStore(cache Cache, p *Planner) (store, error) {
	if cache == nil {
		return store{}, nil
	}
	hash := sha256.New()
	err := json.NewEncoder(hash).Encode(struct {
		Model, Table string
		Basis        *basisData
		Start        registry.Date
		Charts       []threshold.Chart
		Threshold    monitor.Threshold
	}{p.scenario.Model.Digest(), p.scenario.Table.Digest(), p.basis, p.monitor.Start, p.scenario.Charts, p.monitor.Threshold})
	return store{cache: cache, inputs: hash.Sum(nil)}, err
}

func (s store) key(name string) string {
	sum := sha256.Sum256(append([]byte(name), s.inputs...))
	return hex.EncodeToString(sum[:16])
}

// load returns nil for what is absent or unreadable, which is then simulated again.
func load[S ~[]E, E any](s store, name string) S {
	if s.cache == nil {
		return nil
	}
	var value S
	if stored, ok := s.cache.Get(s.key(name)); !ok || gob.NewDecoder(bytes.NewReader(stored)).Decode(&value) != nil {
		return nil
	}
	return value
}

func save[T any](s store, name string, value T) error {
	if s.cache == nil {
		return nil
	}
	var stored bytes.Buffer
	err := gob.NewEncoder(&stored).Encode(value)
	if err == nil {
		err = s.cache.Put(s.key(name), stored.Bytes())
	}
	if err != nil {
		return fmt.Errorf("storing limits: %w", err)
	}
	return nil
}

func (g group) name() string {
	var name []byte
	for _, j := range g {
		name = strconv.AppendQuote(strconv.AppendQuote(name, j.mix), j.stream)
		name = strconv.AppendFloat(name, j.casesPerYear, 'x', -1, 64)
	}
	return string(name)
}

// recall returns a group's outcome, or nil.
func (p *Planner) recall(g group) outcome {
	name := g.name()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.known[name] == nil {
		if out := load[outcome](p.store, "limits"+name); out != nil {
			p.known[name] = out
		}
	}
	return p.known[name]
}

func (p *Planner) remember(g group, out outcome) error {
	name := g.name()
	if err := save(p.store, "limits"+name, out); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.known[name] = out
	return nil
}

// recallMaxima returns the runs of a family's unit, or nil. They are kept so that
// a change in one unit's volume needs no new runs of the others.
func (p *Planner) recallMaxima(j job) []threshold.Maxima {
	if !p.monitor.Threshold.Family {
		return nil
	}
	if p.store.cache != nil {
		return load[[]threshold.Maxima](p.store, "maxima"+group{j}.name())
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.maxima[j]
}

func (p *Planner) rememberMaxima(j job, maxima []threshold.Maxima) error {
	if !p.monitor.Threshold.Family {
		return nil
	}
	if p.store.cache != nil {
		return save(p.store, "maxima"+group{j}.name(), maxima)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.maxima[j] = maxima
	return nil
}
