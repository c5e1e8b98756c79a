package quantum

import (
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/frankwolfe"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/symgn"
	"github.com/qtomo/qtomo/tomo"
)

// TomographyRow is one cell of the paper's table: one method on one problem.
type TomographyRow struct {
	Qubits      int         `json:"qubits"`
	Observables int         `json:"observables"`
	Depolarize  float64     `json:"depolarize"`
	Method      tomo.Method `json:"method"`
	harness.Outcome
	Passes   int     `json:"passes"`
	Fidelity float64 `json:"fidelity"`
	Stop     string  `json:"stop"`
	// Paper holds the paper's figures, which were not measured here.
	Paper *harness.Outcome `json:"paper,omitempty"`

	history []solver.Iteration
}

// largestPaperSize is the last size that every method runs. Beyond it only gn does.
const largestPaperSize = 13

var (
	tomographyMethods = []tomo.Method{tomo.SLsGN, tomo.FW, tomo.FWLinesearch, tomo.GN}
	tomographyNoise   = []float64{0, 0.01}
)

func newTomographyCommand() *cobra.Command {
	var (
		sizes []int
		full  bool
	)
	command := &cobra.Command{
		Use:   "tomography",
		Short: "The paper's first table: SLs-GN against Frank-Wolfe on Pauli values",
		Long: `The paper's first table: SLs-GN against Frank-Wolfe, with and without linesearch,
on exact Pauli values of a pure state and of one with 1% white noise. qtomo's own
gn runs beside them, and alone beyond 13 qubits. The figure shows the largest size
that every method ran.`,
		Example: "  go run ./experiments tomography --qubits 10 --figure convergence.svg\n" +
			"  go run ./experiments tomography --full --markdown",
	}
	command.Flags().IntSliceVar(&sizes, "qubits", []int{10, 11, 12}, "the sizes to run")
	command.Flags().BoolVar(&full, "full", false, "run 10 to 16 qubits")
	command.MarkFlagsMutuallyExclusive("qubits", "full")
	return harness.Experiment[TomographyRow]{
		Measure: func(ctx context.Context, s harness.Scope) ([]TomographyRow, error) {
			if full {
				sizes = []int{10, 11, 12, 13, 14, 15, 16}
			}
			return measureTomography(ctx, s, sizes)
		},
		Tables: tomographyTables, Figure: tomographyFigure,
	}.Attach(command)
}

func measureTomography(ctx context.Context, s harness.Scope, sizes []int) (rows []TomographyRow, err error) {
	if err := harness.CheckRange("qubits", 4, 20, sizes...); err != nil {
		return nil, err
	}
	for _, qubits := range slices.Compact(slices.Sorted(slices.Values(sizes))) {
		for _, depolarize := range tomographyNoise {
			problem, err := newPauliProblem(ctx, s, qubits, depolarize)
			if err != nil {
				return rows, err
			}
			for _, method := range tomographyMethods {
				if qubits > largestPaperSize && method != tomo.GN {
					continue
				}
				row := TomographyRow{
					Qubits: qubits, Observables: len(problem.record.Values), Depolarize: depolarize, Method: method,
				}
				if err := row.solve(ctx, s, problem); err != nil {
					return rows, err
				}
				s.Progress("%d qubits, noise %g, %s: %.2f s, %s", qubits, depolarize, method, row.Seconds, row.Stop)
				rows = append(rows, row)
			}
		}
	}
	return rows, nil
}

// solve gives every method the same operator, and times its set-up too.
func (row *TomographyRow) solve(ctx context.Context, s harness.Scope, problem pauliProblem) error {
	began := time.Now()
	inner, err := pauli.NewOperator(problem.record.Observables, pauli.Options{Threads: s.Threads})
	if err != nil {
		return err
	}
	operator, run := &countingOperator{Operator: inner}, gaussNewton
	if row.Method == tomo.FW || row.Method == tomo.FWLinesearch {
		run = frankWolfe
	}
	heartbeat := s.Heartbeat(row.Method.String())
	state, stop, err := run(ctx, operator, problem.record.Values, row.Method, func(record solver.Iteration) {
		row.history = append(row.history, record)
		heartbeat(record)
	})
	if err != nil {
		return err
	}
	row.Outcome = harness.Outcome{
		Iterations: stop.Iterations, Seconds: time.Since(began).Seconds(), Residual: stop.Value,
	}
	if stop.Reason != solver.SmallResidual {
		row.Residual = row.history[len(row.history)-1].Residual
	}
	row.Passes, row.Stop, row.Paper = operator.passes, stop.String(), paperTomography(*row)
	row.Fidelity, err = density.Fidelity(state, problem.state)
	return err
}

func gaussNewton(
	ctx context.Context, operator solver.Operator, data []float64, method tomo.Method, observe func(solver.Iteration),
) (*density.State, solver.Stop, error) {
	count, dim := operator.Dims()
	settings := symgn.Settings{Observe: harness.Observer[symgn.Point](observe)}
	if method == tomo.SLsGN {
		settings.Method = symgn.SLsGN
	}
	result, err := symgn.Solve(ctx,
		symgn.Problem{Operator: operator, Data: data, Rank: 1, Curvature: float64(count) / float64(dim)}, settings)
	if err != nil {
		return nil, solver.Stop{}, err
	}
	// The fit leaves the trace free, and the floor is what it lacks.
	length := cmat.Norm(cmat.Data(result.Factor))
	cmat.Scale(1/max(1, length), cmat.Data(result.Factor))
	state, err := density.New(result.Factor, max(0, 1-length*length))
	return state, result.Stop, err
}

func frankWolfe(
	ctx context.Context, operator solver.Operator, data []float64, method tomo.Method, observe func(solver.Iteration),
) (*density.State, solver.Stop, error) {
	// No observable is the identity, so all vanish in I/n.
	problem := frankwolfe.Problem{Operator: operator, Data: data, Center: make([]float64, len(data))}
	result, err := frankwolfe.Solve(ctx, problem, frankwolfe.Settings{
		Linesearch: method == tomo.FWLinesearch,
		Observe: func(record solver.Iteration) error {
			observe(record)
			return nil
		},
	})
	if err != nil {
		return nil, solver.Stop{}, err
	}
	state, err := density.New(result.Factor, result.Floor)
	return state, result.Stop, err
}
