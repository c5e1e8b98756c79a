package labfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/process"
)

// These arrays hold a state with local noise as it was fitted.
const (
	modelFactorArray = "model_factor"
	modelFloorArray  = "model_floor"
	dampingArray     = "noise_damping"
	errorsArray      = "noise_errors"
	ratesArray       = "noise_rates"
)

func writeModel(archive *npz.Writer, model *density.Noisy) {
	local := model.Noise()
	damping, rates := make([]float64, model.Qubits()), make([]float64, len(local.Errors))
	copy(damping, local.Damping)
	for i, e := range local.Errors {
		rates[i] = e.Rate
	}
	archive.Matrix(modelFactorArray, model.Signal().Factor())
	archive.Float(modelFloorArray, model.Signal().Floor())
	archive.Floats(dampingArray, npz.Shape{len(damping)}, damping)
	archive.Strings(errorsArray, len(rates), func(i int) string { return local.Errors[i].Operator.String() })
	archive.Floats(ratesArray, npz.Shape{len(rates)}, rates)
}

// savedModel returns nil for a result without local noise.
func savedModel(archive *npz.Archive, qubits int) (*density.Noisy, error) {
	if !archive.Has(modelFactorArray) {
		return nil, nil
	}
	signal, signalErr := readFactored(archive, modelFactorArray, modelFloorArray)
	damping, dampingErr := readMember(archive, dampingArray, decodeReals)
	rates, ratesErr := readMember(archive, ratesArray, decodeReals)
	listed, err := readMember(archive, errorsArray, decodeErrors)
	if err := cmp.Or(signalErr, dampingErr, ratesErr, err); err != nil {
		return nil, err
	}
	if signal.Qubits() != qubits || len(listed) != len(rates) {
		return nil, errors.New("the arrays of its local noise do not agree; write the result again")
	}
	for i, rate := range rates {
		listed[i].Rate = rate
	}
	return signal.WithNoise(density.LocalNoise{Damping: damping, Errors: listed})
}

// checkListSize keeps a damaged file from filling the memory. 26 qubits have about 3,000 errors.
func checkListSize(array *npz.Array) error {
	const most = 1 << 16
	if shape := array.Shape(); len(shape) != 1 || shape[0] > most {
		return fmt.Errorf("shape %.80s is not that of a list of noise; write the result again", shape)
	}
	return nil
}

func decodeReals(array *npz.Array) ([]float64, error) {
	if err := checkListSize(array); err != nil {
		return nil, err
	}
	return array.AllReals()
}

func decodeErrors(array *npz.Array) (all []density.PauliError, err error) {
	if err := checkListSize(array); err != nil {
		return nil, err
	}
	err = array.Strings(func(text string) error {
		operator, err := pauli.Parse(text)
		all = append(all, density.PauliError{Operator: operator})
		return err
	})
	return all, err
}

// A list of states has these arrays, each after a prefix. All states share one list of errors.
const (
	replicaPrefix = "replica_"
	rivalPrefix   = "rival_"

	// factorsArray holds the columns of all states one after the other, each as a row.
	factorsArray = "columns"
	ranksArray   = "ranks"
	floorsArray  = "floors"
)

// mixture is what a noisy state and a channel are both made of: columns, then local noise and the floor.
type mixture struct {
	columns *mat.CDense
	noise   density.LocalNoise
	floor   float64
}

// writeStates writes nothing for an empty list.
func writeStates(archive *npz.Writer, prefix string, states []*density.Noisy) {
	var all []mixture
	for _, state := range states {
		all = append(all, mixture{state.Signal().Factor(), state.Noise(), state.Signal().Floor()})
	}
	if all != nil {
		writeMixtures(archive, prefix, states[0].Qubits(), all)
	}
}

func writeMixtures(archive *npz.Writer, prefix string, qubits int, mixtures []mixture) {
	var (
		length                 = mixtures[0].columns.RawCMatrix().Rows
		columns                []complex128
		ranks, floors, damping []float64
		operators              []pauli.String
	)
	places := make(map[pauli.String]int)
	for _, m := range mixtures {
		rank, own := m.columns.RawCMatrix().Cols, make([]float64, qubits)
		for column := range rank {
			columns = append(columns, cmat.Column(m.columns, column)...)
		}
		copy(own, m.noise.Damping)
		ranks, floors = append(ranks, float64(rank)), append(floors, m.floor)
		damping = append(damping, own...)
		for _, e := range m.noise.Errors {
			if _, listed := places[e.Operator]; !listed {
				places[e.Operator], operators = len(operators), append(operators, e.Operator)
			}
		}
	}
	rates := make([]float64, len(mixtures)*len(operators))
	for i, m := range mixtures {
		for _, e := range m.noise.Errors {
			// An error that is listed twice, as after a partial trace, acts with the sum of its rates.
			rates[i*len(operators)+places[e.Operator]] += e.Rate
		}
	}
	archive.Matrix(prefix+factorsArray, mat.NewCDense(len(columns)/length, length, columns))
	archive.Unsigned(prefix+ranksArray, npz.Shape{len(ranks)}, uint64(slices.Max(ranks)), func(emit func(uint64)) {
		for _, rank := range ranks {
			emit(uint64(rank))
		}
	})
	archive.Floats(prefix+floorsArray, npz.Shape{len(floors)}, floors)
	archive.Floats(prefix+dampingArray, npz.Shape{len(mixtures), qubits}, damping)
	archive.Strings(prefix+errorsArray, len(operators), func(i int) string { return operators[i].String() })
	archive.Floats(prefix+ratesArray, npz.Shape{len(mixtures), len(operators)}, rates)
}

// savedStates returns nil if the file has no such list.
func savedStates(archive *npz.Archive, prefix string, qubits int) ([]*density.Noisy, error) {
	return savedMixtures(archive, prefix, qubits, 1<<qubits, "state", func(m mixture) (*density.Noisy, error) {
		return stateWithNoise(m.columns, m.floor, m.noise)
	})
}

// savedMixtures builds a state or a channel from each mixture of a list, whose columns have the length n.
func savedMixtures[T density.Noisy | process.Channel](
	archive *npz.Archive, prefix string, qubits, n int, noun string, build func(mixture) (*T, error),
) (all []*T, err error) {
	if !archive.Has(prefix + factorsArray) {
		return nil, nil
	}
	columns, columnsErr := readMember(archive, prefix+factorsArray, (*npz.Array).Complex)
	ranks, ranksErr := readMember(archive, prefix+ranksArray, decodeReals)
	floors, floorsErr := readMember(archive, prefix+floorsArray, decodeReals)
	damping, dampingErr := readMember(archive, prefix+dampingArray, (*npz.Array).AllReals)
	rates, ratesErr := readMember(archive, prefix+ratesArray, (*npz.Array).AllReals)
	listed, err := readMember(archive, prefix+errorsArray, decodeErrors)
	if err := cmp.Or(columnsErr, ranksErr, floorsErr, dampingErr, ratesErr, err); err != nil {
		return nil, err
	}
	count := len(ranks)
	isNoRank := func(rank float64) bool { return !(rank >= 1) || rank != math.Round(rank) }
	if len(floors) != count || len(damping) != count*qubits || len(rates) != count*len(listed) ||
		slices.ContainsFunc(ranks, isNoRank) || floats.Sum(ranks)*float64(n) != float64(len(columns)) {
		return nil, fmt.Errorf("the arrays %s* do not agree; write the result again", prefix)
	}
	for i, rank := range ranks {
		factor := cmat.New(n, int(rank))
		for k, element := range columns[:n*int(rank)] {
			factor.Set(k%n, k/n, element)
		}
		columns = columns[n*int(rank):]
		local := density.LocalNoise{Damping: damping[i*qubits:][:qubits]}
		for k, rate := range rates[i*len(listed):][:len(listed)] {
			if rate != 0 {
				local.Errors = append(local.Errors, density.PauliError{Operator: listed[k].Operator, Rate: rate})
			}
		}
		built, err := build(mixture{factor, local, floors[i]})
		if err != nil {
			return nil, fmt.Errorf("%s%s: %s %d: %w; write the result again", prefix, factorsArray, noun, i, err)
		}
		all = append(all, built)
	}
	return all, nil
}

func stateWithNoise(factor *mat.CDense, floor float64, local density.LocalNoise) (*density.Noisy, error) {
	signal, err := density.New(factor, floor)
	if err != nil {
		return nil, err
	}
	return signal.WithNoise(local)
}

// readCompanions reads the states that stand beside the fitted one: the ensemble and the target.
func readCompanions(archive *npz.Archive, r *tomo.Result) error {
	replicas, replicasErr := savedStates(archive, replicaPrefix, r.Qubits)
	rivals, err := savedStates(archive, rivalPrefix, r.Qubits)
	if err = cmp.Or(replicasErr, err); err == nil && archive.Has(targetFactorArray) {
		r.Outline, err = readFactored(archive, targetFactorArray, targetFloorArray)
	}
	if replicas != nil {
		r.Ensemble = &tomo.Ensemble{Replicas: replicas, Rivals: rivals}
	}
	if err == nil && !suits(r) {
		return errors.New("its target or its replicas do not suit its state; write the result again")
	}
	return err
}

// suits reports whether the ensemble and the target have the width of the result.
func suits(r *tomo.Result) bool {
	differs := func(state *density.Noisy) bool { return state.Qubits() != r.Qubits }
	if e := r.Ensemble; e != nil &&
		(len(e.Replicas) < 2 || slices.ContainsFunc(e.Replicas, differs) || slices.ContainsFunc(e.Rivals, differs)) {
		return false
	}
	return r.Outline == nil || r.Outline.Qubits() == r.Qubits
}
