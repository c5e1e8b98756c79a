package labfile

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/pauli"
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
