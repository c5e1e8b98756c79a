package tomo

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo/chain"
	"github.com/qtomo/qtomo/tomo/internal/estimate"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// maxMatrixQubits is the largest size whose elements get errors.
const maxMatrixQubits = 10

const leadingEigenvalues = 16

// figures says which ones are wanted of a state.
type figures struct {
	// own are those that need no question: the floor, the spectrum, and the entanglement of a pair.
	own bool
	// target may be nil.
	target *density.State
	// ideal or other takes its place for a chain.
	ideal *target.State
	other *chain.State
	cuts  [][]int
	sums  []measure.Observable
}

// answering is what a dense state and a chain can both be asked.
type answering interface {
	SubsystemPurity(positions ...int) (float64, error)
	Sum(terms []pauli.Term) (float64, error)
}

// parseFigures finds the qubits that cuts and sums name.
func parseFigures(cuts [][]measure.Qubit, sums []string, qubits int, labels []string) (f figures, err error) {
	for _, names := range cuts {
		side, _, err := measure.Positions(names, qubits, labels)
		if err != nil {
			return f, fmt.Errorf("--cut: %w", err)
		}
		if len(side) == 0 || len(side) == qubits {
			return f, fmt.Errorf("--cut lists %d of the %d qubits, which leaves one side empty; "+
				"list only those on one side", len(side), qubits)
		}
		f.cuts = append(f.cuts, side)
	}
	for _, text := range sums {
		sum, err := measure.ParseObservable(text, qubits, labels)
		if err != nil {
			return f, err
		}
		f.sums = append(f.sums, sum)
	}
	return f, nil
}

// describe sets the wanted figures of a state, and leaves the others as they are.
func (s *Summary) describe(state *density.Noisy, f figures) error {
	s.Qubits = state.Qubits()
	if f.target != nil {
		fidelity, err := state.Fidelity(f.target)
		if err != nil {
			return err
		}
		s.Fidelity = &fidelity
	}
	if err := s.answer(state, f); err != nil {
		return err
	}
	if f.cuts != nil {
		if err := s.describeNegativities(state.Qubits(),
			func() (*density.Noisy, error) { return state, nil }); err != nil {
			return err
		}
	}
	if !f.own {
		return nil
	}
	return s.describeOwn(state)
}

// answer sets the purities of the cuts, and the observables.
func (s *Summary) answer(state answering, f figures) error {
	if f.cuts != nil {
		s.Cuts = make([]Cut, len(f.cuts))
	}
	for i, side := range f.cuts {
		purity, err := state.SubsystemPurity(side...)
		if err != nil {
			return err
		}
		s.Cuts[i] = Cut{Positions: side, Purity: purity}
	}
	if f.sums != nil {
		s.Observables, s.ObservablesStderr = make(map[string]float64), nil
	}
	for _, sum := range f.sums {
		value, err := state.Sum(sum.Terms)
		if err != nil {
			return err
		}
		s.Observables[sum.Name] = value
	}
	return nil
}

func (s *Summary) describeOwn(state *density.Noisy) error {
	s.Floor = state.Signal().Floor()
	s.Eigenvalues, s.Purity, s.Entropy = state.Eigenvalues(leadingEigenvalues), state.Purity(), state.Entropy()
	if state.Qubits() != 2 {
		return nil
	}
	pair, err := state.State()
	if err != nil {
		return err
	}
	concurrence, concurrenceErr := pair.Concurrence()
	negativity, err := pair.Negativity(0)
	s.Concurrence, s.Negativity = &concurrence, &negativity
	return cmp.Or(concurrenceErr, err)
}

// describeNegativities completes the cuts. It asks for the whole state only if that is small enough.
func (s *Summary) describeNegativities(qubits int, whole func() (*density.Noisy, error)) error {
	if obstacle := density.CheckNegativity(qubits); obstacle != nil {
		for i := range s.Cuts {
			s.Cuts[i].Omitted = obstacle.Error()
		}
		return nil //nolint:nilerr // Each cut says why it has no negativity.
	}
	state, err := whole()
	for i := 0; i < len(s.Cuts) && err == nil; i++ {
		s.Cuts[i].Negativity = new(0.0)
		*s.Cuts[i].Negativity, err = state.Negativity(s.Cuts[i].Positions...)
	}
	return err
}

// merit is a figure that gets an error and an interval, with the places for those.
type merit struct {
	key       Key
	value     float64
	setStderr func(float64)
	store     func(Interval)
	// possible is what the figure can be in any state.
	possible Interval
	// size is the norm of the coefficients of a sum of Pauli strings, and 0 for any other figure.
	size float64
}

// merits lists the wanted figures of a summary that describes them. Checkpoints store sums in this order.
func (s *Summary) merits(f figures) (all []merit) {
	intervals := &s.Intervals
	add := func(key Key, value *float64, stderr **float64, low, high float64) {
		if value != nil {
			all = append(all, merit{
				key: key, value: *value, setStderr: func(e float64) { *stderr = &e },
				store: storeIn(intervals, key), possible: Interval{low, high},
			})
		}
	}
	if f.own {
		add(KeyFloor, &s.Floor, &s.FloorStderr, 0, 1)
		add(KeyPurity, &s.Purity, &s.PurityStderr, math.Ldexp(1, -s.Qubits), 1)
	}
	if f.own && s.Bond > 0 {
		all = append(all, s.cutPurityMerits()...)
	} else if f.own {
		add(KeyEntropy, &s.Entropy, &s.EntropyStderr, 0, float64(s.Qubits))
		add(KeyConcurrence, s.Concurrence, &s.ConcurrenceStderr, 0, 1)
		add(KeyNegativity, s.Negativity, &s.NegativityStderr, 0, 0.5)
	}
	if f.target != nil || f.ideal != nil || f.other != nil {
		add(KeyFidelity, s.Fidelity, &s.FidelityStderr, 0, 1)
	}
	for i, side := range f.cuts {
		cut, smaller := &s.Cuts[i], min(len(side), s.Qubits-len(side))
		intervals = &cut.Intervals
		add(KeyPurity, &cut.Purity, &cut.PurityStderr, math.Ldexp(1, -len(side)), 1)
		if s.Bond == 0 || s.Qubits <= mostBracketedQubits {
			add(KeyNegativity, cut.Negativity, &cut.NegativityStderr, 0, (math.Ldexp(1, smaller)-1)/2)
		}
	}
	for _, sum := range f.sums {
		all = append(all, s.meritOf(sum))
	}
	return all
}

func storeIn(intervals *map[Key]Interval, key Key) func(Interval) {
	return func(bounds Interval) {
		if *intervals == nil {
			*intervals = make(map[Key]Interval)
		}
		(*intervals)[key] = bounds
	}
}

func (s *Summary) meritOf(sum measure.Observable) merit {
	m := merit{key: Key(sum.Name), value: s.Observables[sum.Name], store: storeIn(&s.Intervals, Key(sum.Name))}
	m.setStderr = func(e float64) {
		if s.ObservablesStderr == nil {
			s.ObservablesStderr = make(map[string]float64)
		}
		s.ObservablesStderr[sum.Name] = e
	}
	for _, term := range sum.Terms {
		if term.Support() != nil {
			m.size = math.Hypot(m.size, term.Coefficient)
		}
	}
	m.possible[0], m.possible[1] = estimate.RangeOf(sum)
	return m
}

// of lists the figures of merit of a state, and then the eigenvalues if those are wanted.
func (f figures) of(state *density.Noisy) (merits, others []float64, err error) {
	var s Summary
	if err := s.describe(state, f); err != nil {
		return nil, nil, err
	}
	return appendEach(nil, s.merits(f), func(m merit) float64 { return m.value }), s.Eigenvalues, nil
}

// figuresOf adds the parts of each element to what figures.of lists.
func (j *job) figuresOf(m model.Mixture) (merits, others []float64, err error) {
	state, err := m.State()
	if err != nil {
		return nil, nil, err
	}
	merits, others, err = j.figures.of(state)
	if state.Qubits() <= maxMatrixQubits {
		for _, element := range cmat.Data(state.Matrix()) {
			others = append(others, real(element), imag(element))
		}
	}
	return merits, others, err
}

// setErrors takes them in the order of figuresOf. Those of the elements may be missing.
func (r *Result) setErrors(f figures, errors []float64) {
	for _, figure := range r.merits(f) {
		figure.setStderr(math.Hypot(errors[0], r.heldError(figure)))
		errors = errors[1:]
	}
	if !f.own || r.Bond > 0 {
		return
	}
	r.EigenvaluesStderr, errors = slices.Clone(errors[:len(r.Eigenvalues)]), errors[len(r.Eigenvalues):]
	if len(errors) > 0 {
		r.MatrixStderr = mat.NewCDense(1<<r.Qubits, 1<<r.Qubits, nil)
		for i := range len(errors) / 2 {
			cmat.Data(r.MatrixStderr)[i] = complex(errors[2*i], errors[2*i+1])
		}
	}
}

// heldError is what the amplitudes that the model holds at 0 add to the error of a sum of Pauli
// strings. A string P moves by 2·Re⟨δψ|P|ψ⟩, which has at most twice the variance of an amplitude.
func (r *Result) heldError(figure merit) float64 {
	return figure.size * math.Sqrt(2*r.Diagnostics.HeldVariance)
}

// addHeldErrors widens the errors of the elements in rows that the model holds at 0. Replicas
// never move those amplitudes, yet the data know each only to within some variance.
func (r *Result) addHeldErrors(held []int, variance float64) {
	if r.MatrixStderr == nil || held == nil {
		return
	}
	rho := r.State.Matrix()
	for i := range 1 << r.Qubits {
		added := math.Sqrt(real(rho.At(i, i)) * variance / 2)
		for _, j := range held {
			if old := r.MatrixStderr.At(i, j); i != j {
				wider := complex(math.Hypot(real(old), added), math.Hypot(imag(old), added))
				r.MatrixStderr.Set(i, j, wider)
				r.MatrixStderr.Set(j, i, wider)
			}
		}
	}
}
