package quantum

import (
	"context"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/circuit/noisy"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/isometry"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/process"
)

// ProcessRow is one fit of a simulated gate.
type ProcessRow struct {
	Part   string   `json:"part"`
	Gate   gateKind `json:"gate"`
	Qubits int      `json:"qubits"`
	// Inputs is the number of states that each qubit is prepared in.
	Inputs    int          `json:"inputs"`
	Settings  int          `json:"settings"`
	Shots     float64      `json:"shots"`
	Seed      uint64       `json:"seed"`
	Noise     tomo.Noise   `json:"noise"`
	ModelRank int          `json:"model_rank"`
	Fidelity  fittedFigure `json:"fidelity"`
	Direct    fittedFigure `json:"direct"`
	Unitarity fittedFigure `json:"unitarity"`
	Seconds   float64      `json:"seconds"`
	// Megabytes is the most memory that the process held during the fit, the data included.
	Megabytes float64  `json:"megabytes"`
	Warnings  []string `json:"warnings"`
	// FloorAlone is the fit of the same data without local noise, in the part on accuracy.
	FloorAlone *ProcessRow `json:"floor_alone,omitempty"`
}

type gateKind string

const (
	brickworkGate gateKind = "brickwork"
	// cliffordGate is three ladders of CX, which on two qubits make one CX with noise inside it.
	cliffordGate gateKind = "clifford"
	// haarGate has no noise, and its fit is not told the target.
	haarGate gateKind = "haar"
)

// processJob is one simulated experiment.
type processJob struct {
	kind                            gateKind
	qubits, layers, settings, shots int
	// inputs is 4 or 6 for random settings, or 0 for those of a plan.
	inputs int
	// noise scales deviceNoise, and rotation is the angle of a coherent error after the circuit.
	noise, rotation float64
	options         process.Options
	floorAlone      bool
}

func (j processJob) gate() *noisy.Gate {
	c, noise := noisy.Brickwork(j.qubits, j.layers, j.options.Seed), deviceNoise.Scaled(j.noise)
	switch j.kind {
	case haarGate:
		n := 1 << j.qubits
		rows := cmat.Random(n, n, rand.New(rand.NewPCG(j.options.Seed, 0)))
		// Gram and Schmidt turn Gaussian rows, which are independent, into a Haar-random unitary.
		isometry.Of(cmat.Data(rows), n)
		return noisy.UnitaryGate(rows)
	case cliffordGate:
		c = &circuit.Circuit{Qubits: j.qubits}
		for range 3 {
			// The first gate of a GHZ state is its Hadamard gate.
			c.Gates = append(c.Gates, noisy.GHZ(j.qubits, 0).Gates[1:]...)
		}
	case brickworkGate:
	}
	gate := noisy.NewGate(c, noise)
	if j.qubits == 1 {
		// One qubit has no layers of pairs, so it idles for as long after its gate.
		idle := noise.Scaled(float64(j.layers))
		gate = gate.Depolarize(idle.Depolarizing).WithLineNoise(idle.Damping, idle.Dephasing, 0)
	}
	return gate.WithRotation(("ZX" + strings.Repeat("I", j.qubits))[:j.qubits], j.rotation)
}

type processData struct {
	truth  *noisy.Gate
	record *measure.Process
}

func (j processJob) simulate(ctx context.Context) (data processData, err error) {
	var settings []noisy.GateSetting
	if j.inputs == 0 {
		settings, _ = plan.ForProcess(j.qubits, j.settings, int64(j.shots), j.options.Seed).GateSettings()
	} else {
		settings = noisy.RandomSettings(j.qubits, j.settings, j.inputs, j.options.Seed)
	}
	data.truth = j.gate()
	data.record, err = data.truth.Sample(ctx, settings, j.shots, nil, j.options.Seed, j.options.Threads)
	return data, err
}

func (j processJob) fit(ctx context.Context, data processData) (*process.Result, error) {
	if j.kind != haarGate {
		j.options.Target = data.truth.Unitary()
		return process.Reconstruct(ctx, data.record, j.options)
	}
	result, err := process.Reconstruct(ctx, data.record, j.options)
	if err != nil {
		return nil, err
	}
	return result.Inspect(data.truth.Unitary())
}

func (j processJob) run(ctx context.Context) (ProcessRow, error) {
	data, err := j.simulate(ctx)
	if err != nil {
		return ProcessRow{}, err
	}
	row, err := j.timeFit(ctx, data)
	if err != nil || !j.floorAlone {
		return row, err
	}
	j.options.Noise = tomo.NoiseWhite
	white, err := j.timeFit(ctx, data)
	row.FloorAlone = &white
	return row, err
}

func (j processJob) timeFit(ctx context.Context, data processData) (ProcessRow, error) {
	peakBytes, began := watchMemory(), time.Now()
	result, err := j.fit(ctx, data)
	seconds, bytes := time.Since(began).Seconds(), peakBytes()
	if err != nil {
		return ProcessRow{}, err
	}
	row := compareProcess(&result.Summary, data)
	row.Gate, row.Seed, row.Seconds, row.Megabytes = j.kind, j.options.Seed, seconds, bytes/1e6
	return row, nil
}

func compareProcess(fit *process.Summary, data processData) ProcessRow {
	inputs, fidelity := make(map[measure.Ket]bool), data.truth.ProcessFidelity()
	for _, kets := range data.record.Prepared {
		for _, ket := range kets {
			inputs[ket] = true
		}
	}
	return ProcessRow{
		Qubits: fit.Qubits, Inputs: len(inputs), Settings: fit.Settings, Shots: fit.Shots, Noise: fit.Noise,
		ModelRank: fit.ModelRank, Warnings: codesOf(fit.Warnings),
		Fidelity:  figureOf(fit.Intervals, process.KeyProcessFidelity, fit.ProcessFidelity, fidelity),
		Direct:    figureOf(nil, "", fit.DirectFidelity, fidelity),
		Unitarity: figureOf(fit.Intervals, process.KeyUnitarity, &fit.Unitarity, data.truth.Unitarity()),
	}
}
