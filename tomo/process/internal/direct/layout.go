package direct

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// vector is a Bloch vector.
type vector [3]float64

func (v vector) length() float64 { return math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2]) }

// coordinate returns 0, 1 or 2 for a unit vector along ±X, ±Y or ±Z, and −1 for any other.
func (v vector) coordinate() int {
	for i := range v {
		if math.Abs(v[(i+1)%3])+math.Abs(v[(i+2)%3]) < resolution {
			return i
		}
	}
	return -1
}

// resolution is the distance below which two Bloch vectors are the same.
const resolution = 1e-9

func blochOf(ket measure.Ket) vector {
	length := complex(math.Hypot(cmplx.Abs(ket[0]), cmplx.Abs(ket[1])), 0)
	a, b := ket[0]/length, ket[1]/length
	coherence := 2 * cmplx.Conj(a) * b
	return vector{real(coherence), imag(coherence), real(a*cmplx.Conj(a) - b*cmplx.Conj(b))}
}

// layout holds the distinct settings of a record. A site is the input of a qubit or, after
// all those, its output: the axis of outcome 0, or the state that is projected on.
type layout struct {
	qubits, dim int
	projections bool
	// alphabets holds the distinct vectors of each site.
	alphabets [][]vector
	settings  []setting
	readout   []measure.ReadoutError
}

// setting pools all repeats of an input with a basis or a projection.
type setting struct {
	// letters holds a place in the alphabet of each site.
	letters []int
	// effort is the number of shots, or the exposure of a projection.
	effort     float64
	histograms []*measure.Setting
	// The rest belongs to a projection.
	count, accidentals float64
	crosstalk          []float64
}

func newLayout(record *measure.Process) *layout {
	qubits := record.Qubits()
	l := &layout{qubits: qubits, dim: 1 << qubits, alphabets: make([][]vector, 2*qubits)}
	pool := pool{layout: l, letters: map[roundedVector]int{}, places: map[string]int{}}
	switch output := record.Output.(type) {
	case *measure.Counts:
		l.readout = output.Readout
		for k := range output.Settings {
			if histogram := &output.Settings[k]; histogram.Shots() > 0 {
				s := pool.find(record.Prepared[k], histogram.Basis, 0, nil)
				s.effort += histogram.Shots()
				s.histograms = append(s.histograms, histogram)
			}
		}
	case *measure.Projections:
		l.projections = true
		for k, row := range output.Rows {
			s := pool.find(record.Prepared[k], row.Basis, row.Outcome, row.Crosstalk)
			s.effort += row.Exposure
			s.count += row.Count
			s.accidentals += row.Accidentals
		}
	}
	return l
}

type roundedVector struct {
	site       int
	components [3]int32
}

// pool remembers the places of the letters and the settings of a layout that is being built.
type pool struct {
	layout  *layout
	letters map[roundedVector]int
	places  map[string]int
}

func (p pool) letter(site int, v vector) int {
	key := roundedVector{site: site}
	for i, component := range v {
		key.components[i] = int32(math.Round(component / resolution))
	}
	letter, ok := p.letters[key]
	if !ok {
		letter = len(p.layout.alphabets[site])
		p.letters[key] = letter
		p.layout.alphabets[site] = append(p.layout.alphabets[site], v)
	}
	return letter
}

// find returns the setting to which a row belongs, and adds it if it is new.
func (p pool) find(kets []measure.Ket, basis pauli.Basis, outcome uint32, crosstalk []float64) *setting {
	l := p.layout
	letters := make([]int, 2*l.qubits)
	for position, ket := range kets {
		axis := vector(basis.Unitary(position).Axis())
		if int(outcome)&l.bit(position) != 0 {
			axis = vector{-axis[0], -axis[1], -axis[2]}
		}
		letters[position] = p.letter(position, blochOf(ket))
		letters[l.qubits+position] = p.letter(l.qubits+position, axis)
	}
	key := keyOf(letters)
	for _, weight := range crosstalk {
		key = binary.AppendUvarint(key, math.Float64bits(weight))
	}
	place, ok := p.places[string(key)]
	if !ok {
		place = len(l.settings)
		p.places[string(key)] = place
		l.settings = append(l.settings, setting{letters: letters, crosstalk: crosstalk})
	}
	return &l.settings[place]
}

func keyOf(letters []int) []byte {
	key := make([]byte, 0, len(letters))
	for _, letter := range letters {
		key = binary.AppendUvarint(key, uint64(letter))
	}
	return key
}

// bit marks a position in an outcome or a subset.
func (l *layout) bit(position int) int { return 1 << (l.qubits - 1 - position) }

func (l *layout) vector(k, site int) vector { return l.alphabets[site][l.settings[k].letters[site]] }

// combinations counts the settings that the alphabets allow.
func (l *layout) combinations() float64 {
	count := 1.0
	for _, alphabet := range l.alphabets {
		count *= float64(len(alphabet))
	}
	return count
}

// isProduct reports whether every combination of letters was measured. Crosstalk is no product.
func (l *layout) isProduct() bool {
	return float64(len(l.settings)) == l.combinations() &&
		!slices.ContainsFunc(l.settings, func(s setting) bool { return s.crosstalk != nil })
}

func (l *layout) effortRange() (least, most float64) {
	least = math.Inf(1)
	for _, s := range l.settings {
		least, most = min(least, s.effort), max(most, s.effort)
	}
	return least, most
}

// isEven reports whether the efforts lie within a factor of 2. To weigh them equally then adds at
// most an eighth to a variance, by Kantorovich's inequality.
func (l *layout) isEven() bool {
	least, most := l.effortRange()
	return most <= 2*least
}

// measuresPaulis reports whether the record has counts, along X, Y and Z alone.
func (l *layout) measuresPaulis() bool {
	return !l.projections && !slices.ContainsFunc(slices.Concat(l.alphabets[l.qubits:]...),
		func(axis vector) bool { return axis.coordinate() < 0 })
}

// pauliStrings returns the place in a Bloch tensor of the string that a setting measures on each subset.
func (l *layout) pauliStrings(buffer []int, k int) []int {
	places := append(buffer[:0], 0)
	for shift := range l.qubits {
		letter := 1 + l.vector(k, 2*l.qubits-1-shift).coordinate()
		for _, place := range places {
			places = append(places, place|letter<<(2*shift))
		}
	}
	return places
}
