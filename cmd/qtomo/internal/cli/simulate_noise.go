package cli

import (
	"cmp"

	"github.com/spf13/pflag"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// localNoiseFlags describe the local noise of a simulated device, the same on every qubit.
type localNoiseFlags struct{ damping, dephasing, pairErrors float64 }

func (f *localNoiseFlags) register(flags *pflag.FlagSet) {
	flags.Float64Var(&f.damping, "damping", 0, "let each qubit decay to 0 with the chance `P`")
	flags.Float64Var(&f.dephasing, "dephasing", 0, "apply Z to each qubit with the chance `P`")
	flags.Float64Var(&f.pairErrors, "pair-errors", 0,
		"apply each of the nine Pauli errors on two neighbours with the chance `P`/9")
}

func (f localNoiseFlags) validate() error {
	check := func(flag string, chance, limit float64) error {
		if chance >= 0 && chance < limit {
			return nil
		}
		return usagef("--%s is %g, but must be at least 0 and below %g", flag, chance, limit)
	}
	return cmp.Or(check("damping", f.damping, 1), check("dephasing", f.dephasing, 0.5),
		check("pair-errors", f.pairErrors, 1))
}

func (f localNoiseFlags) apply(signal *density.State) (*density.Noisy, error) {
	return signal.WithNoise(noise.Line(signal.Qubits(), f.damping, f.dephasing, f.pairErrors))
}

// writeTruth keeps the local noise too, without which a state of many qubits is not exact.
func writeTruth(path string, truth *density.Noisy) error {
	state, err := truth.State()
	if err != nil {
		return err
	}
	if noise.IsNone(truth.Noise()) {
		return labfile.WriteState(path, state)
	}
	result, err := (&tomo.Result{State: state, Model: truth}).Inspect(tomo.Question{})
	if err != nil {
		return err
	}
	result.Noise, result.ModelRank = tomo.NoiseLocal, truth.Signal().Rank()
	return labfile.WriteResult(path, &labfile.Saved{Result: *result, Version: version()})
}
