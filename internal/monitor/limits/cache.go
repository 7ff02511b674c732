package limits

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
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

// get returns nil for what is absent.
func (s store) get(name string) []byte {
	if s.cache == nil {
		return nil
	}
	stored, _ := s.cache.Get(s.key(name))
	return stored
}

// decodeOutcome returns nil for what is unreadable, which is then simulated again.
func decodeOutcome(stored []byte) *outcome {
	out := new(outcome)
	// Format 1 stored the limits alone.
	if gob.NewDecoder(bytes.NewReader(stored)).Decode(out) != nil && gob.NewDecoder(bytes.NewReader(stored)).Decode(&out.Limits) != nil || out.Limits == nil {
		return nil
	}
	return out
}

// Readable reports whether a value in a Cache is limits that this release can read, and not the runs behind them.
func Readable(stored []byte) bool { return decodeOutcome(stored) != nil }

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
func (p *Planner) recall(g group) *outcome {
	name := g.name()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.known[name] == nil {
		out := decodeOutcome(p.store.get("limits" + name))
		if out != nil && len(out.Limits) == len(p.scenario.Charts) && !slices.ContainsFunc(out.Limits, func(l []threshold.Limits) bool { return len(l) != len(g) }) {
			p.known[name] = out
		}
	}
	return p.known[name]
}

// remember leaves it to a cache to say which outcome stands, since it may have got another meanwhile.
func (p *Planner) remember(g group, out *outcome) error {
	if p.store.cache != nil {
		return save(p.store, "limits"+g.name(), out)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.known[g.name()] = out
	return nil
}

// Reread makes the planner ask its cache again.
func (p *Planner) Reread() {
	p.mu.Lock()
	defer p.mu.Unlock()
	clear(p.known)
}

// maximaName keeps the runs of two simulators out of one family.
func (j job) maximaName() string { return fmt.Sprint("maxima ", Simulator, group{j}.name()) }

// recallMaxima returns the runs of a family's unit, or nil. They are kept so that
// a change in one unit's volume needs no new runs of the others.
func (p *Planner) recallMaxima(j job) *maxima {
	if !p.monitor.Threshold.Family {
		return nil
	}
	if p.store.cache != nil {
		made := new(maxima)
		if gob.NewDecoder(bytes.NewReader(p.store.get(j.maximaName()))).Decode(made) != nil {
			return nil
		}
		return made
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.maxima[j]
}

func (p *Planner) rememberMaxima(j job, made *maxima) error {
	if !p.monitor.Threshold.Family {
		return nil
	}
	if p.store.cache != nil {
		return save(p.store, j.maximaName(), made)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.maxima[j] = made
	return nil
}
