package quantum

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/qtomo/qtomo/internal/circuit/noisy"
	"github.com/qtomo/qtomo/internal/plan"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/target"
	"github.com/qtomo/qtomo/tomo"
)

// ChainRow is one fit of a noisy brickwork circuit.
type ChainRow struct {
	Part     string       `json:"part"`
	Qubits   int          `json:"qubits"`
	Settings int          `json:"settings"`
	Shots    float64      `json:"shots"`
	Bond     int          `json:"bond"`
	Fidelity fittedFigure `json:"fidelity"`
	Purity   fittedFigure `json:"purity"`
	HalfCut  fittedFigure `json:"half_cut"`
	WorstCut fittedFigure `json:"worst_cut"`
	Seconds  float64      `json:"seconds"`
	// Megabytes is the most memory that the process held during the fit, the data included.
	Megabytes float64  `json:"megabytes"`
	Warnings  []string `json:"warnings"`
}

// deviceNoise has the proportions of a device whose gates on pairs are its worst part.
var deviceNoise = noisy.Noise{PairDepolarizing: 4, Dephasing: 1, Depolarizing: 0.5, Damping: 2}

// chainJob is one simulated experiment. Its total of shots is rounded to a whole number for each setting.
type chainJob struct {
	qubits, layers, settings, total, replicas int
	fidelity                                  float64
	planned, unitaries                        bool
	seed                                      uint64
}

type chainData struct {
	ideal  *target.State
	truth  *noisy.State
	record *measure.WideCounts
}

func (j chainJob) simulate(ctx context.Context, threads int) (data chainData, err error) {
	if data.ideal, err = targetOf(noisy.BrickworkQASM(j.qubits, j.layers, j.seed)); err != nil {
		return data, err
	}
	data.truth, _, err = noisy.RunAtFidelity(ctx, noisy.Brickwork(j.qubits, j.layers, j.seed), deviceNoise, j.fidelity)
	if err != nil {
		return data, err
	}
	settings, err := j.chooseSettings()
	if err != nil {
		return data, err
	}
	shots := int(math.Round(float64(j.total) / float64(settings.Len())))
	data.record, err = data.truth.Sample(ctx, settings, shots, nil, j.seed, threads)
	return data, err
}

func (j chainJob) chooseSettings() (noisy.Settings, error) {
	count := min(j.settings, j.total)
	switch {
	case j.planned:
		letters, err := plan.ForChain(j.qubits, min(count, plan.ChainSettings(j.qubits)), j.seed).Letters()
		return noisy.Letters(letters), err
	case j.unitaries:
		return noisy.RandomUnitaries(j.qubits, count, j.seed), nil
	}
	return noisy.RandomLetters(j.qubits, count, j.seed), nil
}

// targetOf reads a circuit from a file, as a user's target is read.
func targetOf(qasm string) (*target.State, error) {
	dir, err := os.MkdirTemp("", "qtomo-chain")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "brickwork.qasm")
	if err := os.WriteFile(path, []byte(qasm), 0o600); err != nil {
		return nil, err
	}
	return target.ReadCircuit(path, 0)
}

func (j chainJob) fit(ctx context.Context, data chainData, threads int) (*tomo.Result, error) {
	return tomo.Reconstruct(ctx, data.record, tomo.Options{
		Bond: tomo.BondAuto, Ideal: data.ideal, Bootstrap: j.replicas, Seed: j.seed, Threads: threads,
	})
}

func (j chainJob) run(ctx context.Context, threads int) (ChainRow, error) {
	data, err := j.simulate(ctx, threads)
	if err != nil {
		return ChainRow{}, err
	}
	peakBytes, began := watchMemory(), time.Now()
	result, err := j.fit(ctx, data, threads)
	seconds, bytes := time.Since(began).Seconds(), peakBytes()
	if err != nil {
		return ChainRow{}, err
	}
	row := compareChain(&result.Summary, data.truth)
	row.Settings, row.Shots = data.record.Settings(), data.record.Shots()
	row.Seconds, row.Megabytes = seconds, bytes/1e6
	return row, nil
}

// watchMemory returns the function that ends the watch, and tells the most bytes that were held.
func watchMemory() (stop func() float64) {
	debug.FreeOSMemory()
	done, peak := make(chan struct{}), make(chan float64)
	go func() {
		for most := heldBytes(); ; most = max(most, heldBytes()) {
			select {
			case <-time.After(20 * time.Millisecond):
			case <-done:
				peak <- max(most, heldBytes())
				return
			}
		}
	}()
	return func() float64 {
		close(done)
		return <-peak
	}
}

func compareChain(fit *tomo.Summary, truth *noisy.State) ChainRow {
	row := ChainRow{
		Qubits: truth.Qubits(), Bond: fit.Bond, Warnings: codesOf(fit.Warnings),
		Fidelity: figureOf(fit.Intervals, tomo.KeyFidelity, fit.Fidelity, truth.Fidelity()),
		Purity:   figureOf(fit.Intervals, tomo.KeyPurity, &fit.Purity, truth.Purity()),
	}
	for k, purity := range truth.CutPurities() {
		cut := fittedFigure{Truth: purity}
		if k < len(fit.CutPurities) {
			cut.Error = new(fit.CutPurities[k] - purity)
		}
		if k < len(fit.CutPurityIntervals) {
			cut.Interval = &fit.CutPurityIntervals[k]
		}
		if k+1 == row.Qubits/2 {
			row.HalfCut = cut
		}
		if k == 0 || cut.Error != nil && math.Abs(*cut.Error) > math.Abs(*row.WorstCut.Error) {
			row.WorstCut = cut
		}
	}
	return row
}
