package report

import (
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/internal/file/atomicfile"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/process"
	"github.com/qtomo/qtomo/tomo/report/internal/gate"
	"github.com/qtomo/qtomo/tomo/report/internal/series"
)

var errNoChannel = fmt.Errorf("%w: there is no channel to show", ErrUnavailable)

// processFigure is a figure that only a process has, or the form that one takes for it.
type processFigure struct {
	paint   func(*process.Result) (chart.Figure, error)
	caption string
}

var processFigures = map[Figure]processFigure{
	PTM: {gate.PTM, "The Pauli transfer matrix: how much of each Pauli operator that goes in comes out as each " +
		"other. Strings run through I, X, Y and Z, the last letter fastest. " +
		"A difference from the target has its own scale."},
	Chi: {gate.Chi, "The matrix χ, for which the channel takes ρ to Σ χ[P, Q]·P·ρ·Q. Its trace is 1."},
	Errors: {gate.Errors, "The largest terms on the diagonal of χ for the error that follows the target, " +
		"or without one the nearest unitary. Rotations are the coherent part of that error, which calibration " +
		"can remove; shot noise alone gives small ones."},
	Bloch: {gate.Bloch, "What becomes of the Bloch sphere. A unitary turns it, dephasing and depolarization " +
		"shrink it, and decay moves it towards |0⟩. The dots follow three inputs."},
}

// ProcessFigures lists every figure of a process but Auto.
func ProcessFigures() []Figure { return []Figure{PTM, Chi, Errors, Bloch, Fit, Convergence, Ranks} }

// SaveProcessFigure is SaveFigure for a process.
func SaveProcessFigure(path string, figure Figure, result *process.Result) error {
	if _, err := chart.FormatOf(path); err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	if !hasChannel(result) {
		return errNoChannel
	}
	drawing, err := figure.drawProcess(result)
	if err != nil {
		return err
	}
	return drawing.Save(path)
}

func hasChannel(r *process.Result) bool {
	return r != nil && r.Qubits > 0 && r.Channel.Qubits() == r.Qubits
}

func (f Figure) drawProcess(r *process.Result) (chart.Figure, error) {
	if f == Auto && r.Qubits <= gate.MostMatrixQubits {
		f = PTM
	} else if f == Auto {
		f = Errors
	}
	if why := f.processObstacle(r); why != "" {
		return chart.Figure{}, f.refuse(why, drawableOf(r))
	}
	if own, ok := processFigures[f]; ok {
		return own.paint(r)
	}
	return f.draw(gate.Outline(r))
}

func drawableOf(r *process.Result) []Figure {
	return slices.DeleteFunc(ProcessFigures(), func(f Figure) bool { return f.processObstacle(r) != "" })
}

// CheckProcess is Check for a process.
func (f Figure) CheckProcess(qubits int, options process.Options) error {
	obstacle := func(f Figure) string {
		if f == Ranks && options.Rank != tomo.RankAuto {
			return "needs a search among ranks: --rank auto"
		}
		return f.widthObstacle(qubits)
	}
	if f == Auto || obstacle(f) == "" {
		return nil
	}
	return f.refuse(obstacle(f), slices.DeleteFunc(ProcessFigures(), func(f Figure) bool { return obstacle(f) != "" }))
}

// widthObstacle says why no process of so many qubits gives the figure, or is "" if one may.
func (f Figure) widthObstacle(qubits int) string {
	switch {
	case !slices.Contains(ProcessFigures(), f):
		return "shows a state, and this is a process"
	case (f == PTM || f == Chi) && qubits > gate.MostMatrixQubits:
		return fmt.Sprintf("can be read up to %d qubits, and the gate has %d", gate.MostMatrixQubits, qubits)
	case f == Bloch && qubits > 1:
		return fmt.Sprintf("needs a gate on one qubit, and this one has %d", qubits)
	}
	return ""
}

func (f Figure) processObstacle(r *process.Result) string {
	if f == Fit || f == Convergence || f == Ranks {
		return f.obstacle(gate.Outline(r))
	}
	return f.widthObstacle(r.Qubits)
}

// ProcessOverview is Overview for a sweep of processes.
func ProcessOverview(sweep *process.Sweep) [][]string { return series.OfProcesses(sweep).Overview() }

// SaveProcessTable is SaveTable for a sweep of processes.
func SaveProcessTable(path string, sweep *process.Sweep) error {
	if sweep == nil {
		return errNoChannel
	}
	return atomicfile.Write(path, series.OfProcesses(sweep).WriteCSV)
}

// SaveProcessSweepFigure is SaveSweepFigure for a sweep of processes.
func SaveProcessSweepFigure(path string, sweep *process.Sweep) error {
	if _, err := chart.FormatOf(path); err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	if sweep == nil || firstResult(gate.OutlineSweep(sweep)) < 0 {
		return errNoChannel
	}
	return series.OfProcesses(sweep).Figure().Save(path)
}
