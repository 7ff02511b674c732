package threshold

import (
	"math"
	"math/bits"
)

// random is Wang Yi's wyrand generator: a counter, scrambled. Hot loops
// step a copy of it themselves, which keeps it in a register.
// In BenchmarkFastMath it is 1.9 times as fast as rand.PCG.
type random uint64

// newRandom returns a generator that depends on every one of the keys.
func newRandom(keys ...uint64) random {
	var r random
	for _, key := range keys {
		r ^= random(key)
		r = random(r.Uint64())
	}
	return r
}

const stride = 0xa0761d6478bd642f

func (r *random) Uint64() uint64 {
	*r += stride
	return scramble(*r)
}

func scramble(r random) uint64 {
	high, low := bits.Mul64(uint64(r), uint64(r)^0xe7037ed1a0b428db)
	return high ^ low
}

// exponential turns a uniform into a unit exponential, which the error of log cannot make negative.
func exponential(u float64) float64 { return 1e-10 - log(1-u) }

// fraction is uniform in [0, 1).
func fraction(word uint64) float64 { return float64(int64(word>>11)) * 0x1p-53 }

// pick returns a number below n, and the word's unused randomness.
func pick(word uint64, n int) (int, uint64) {
	chosen, rest := bits.Mul64(word, uint64(n))
	return int(chosen), rest
}

// indicator is 1 for true. It compiles without a branch.
func indicator(b bool) int {
	if b {
		return 1
	}
	return 0
}

const (
	tableBits = 9
	tableSize = 1 << tableBits
)

var (
	logTable [tableSize]struct{ inverse, log float64 }
	expTable [tableSize]uint64
)

func init() {
	for i := range tableSize {
		at := 1 + float64(i)/tableSize
		logTable[i].inverse, logTable[i].log = 1/at, math.Log(at)
		expTable[i] = math.Float64bits(math.Exp2(float64(i) / tableSize))
	}
}

// log is math.Log to within 1e-11, for x > 0; log(0) is -709.
// It is 3.5 times as fast in BenchmarkFastMath, and makes BenchmarkThesis 1.5 times as fast.
func log(x float64) float64 {
	b := math.Float64bits(x)
	near := &logTable[b>>(52-tableBits)%tableSize]
	r := math.Float64frombits(b&(1<<52-1)|1023<<52)*near.inverse - 1
	return float64(int64(b>>52)-1023)*math.Ln2 + near.log + r*(1+r*(r*(1./3)-0.5))
}

// exp is math.Exp to a relative 1e-10, for |x| < 700.
// It is 3.6 times as fast in BenchmarkFastMath, and makes BenchmarkThesis with estimation error 1.4 times as fast.
func exp(x float64) float64 {
	const round = 3 << 51 // adding it leaves the nearest integer in the low bits
	n := x*(tableSize/math.Ln2) + round
	b := math.Float64bits(n)
	r := x - (n-round)*(math.Ln2/tableSize)
	return math.Float64frombits(expTable[b%tableSize]+b>>tableBits<<52) * (1 + r*(1+r*0.5))
}
