package harness

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/internal/file/atomicfile"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/solver"
)

// Experiment makes rows of type R, and shows them.
type Experiment[R any] struct {
	// Measure returns the rows that finished, even with an error.
	Measure func(ctx context.Context, s Scope) ([]R, error)
	Tables  func(rows []R) []Table
	// Figure may be nil.
	Figure func(rows []R) chart.Figure
}

// Scope holds what every experiment is given.
type Scope struct {
	Seed    uint64
	Threads int
	log     io.Writer
}

// Progress prints a line on standard error.
func (s Scope) Progress(format string, args ...any) { fmt.Fprintf(s.log, format+"\n", args...) }

// Heartbeat returns an observer that tells of a long solve every ten seconds.
func (s Scope) Heartbeat(method string) func(solver.Iteration) {
	lastWord := time.Now()
	return func(record solver.Iteration) {
		if time.Since(lastWord) > 10*time.Second {
			lastWord = time.Now()
			s.Progress("  %s at iteration %d: loss %.6e", method, record.Index, record.Loss)
		}
	}
}

// Observer fits observe to the settings of a solver, which passes its iterate of type X too.
func Observer[X any](observe func(solver.Iteration)) func(solver.Iteration, X) error {
	return func(record solver.Iteration, _ X) error {
		observe(record)
		return nil
	}
}

// Outcome is what the paper reports of a run.
type Outcome struct {
	Iterations int     `json:"iterations"`
	Seconds    float64 `json:"seconds"`
	Residual   float64 `json:"residual"`
}

type refusal struct{ error }

// Refuse returns the error for a mistake in the flags or in an input file, which exits with 2.
func Refuse(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

func isRefusal(err error) bool {
	_, refused := errors.AsType[refusal](err)
	return refused || errors.Is(err, memory.ErrInsufficient)
}

// outputFlags choose how rows are shown.
type outputFlags struct {
	json, markdown bool
	figure         string
}

// Attach makes command run the experiment, and gives it the common flags.
func (e Experiment[R]) Attach(command *cobra.Command) *cobra.Command {
	var (
		s Scope
		o outputFlags
	)
	flags := command.Flags()
	flags.BoolVar(&o.json, "json", false, "print the rows as a JSON list")
	flags.BoolVar(&o.markdown, "markdown", false, "print Markdown tables")
	command.MarkFlagsMutuallyExclusive("json", "markdown")
	if e.Figure != nil {
		flags.StringVar(&o.figure, "figure", "", "draw the figure in `FILE`.svg, .pdf or .png")
	}
	flags.Uint64Var(&s.Seed, "seed", 1, "seed of every random choice")
	flags.IntVar(&s.Threads, "threads", 0, "use at most `N` threads (default: every core)")
	command.Args = cobra.NoArgs
	command.RunE = func(command *cobra.Command, _ []string) error {
		if err := o.check(s); err != nil {
			return err
		}
		s.log = command.ErrOrStderr()
		rows, err := e.Measure(command.Context(), s)
		if len(rows) == 0 {
			return err
		}
		return errors.Join(err, e.show(command.OutOrStdout(), rows, o))
	}
	return command
}

func (o outputFlags) check(s Scope) error {
	const maxThreads = 4096
	if s.Threads < 0 || s.Threads > maxThreads {
		return Refuse("--threads is %d, but must be 0 to %d", s.Threads, maxThreads)
	}
	if o.figure == "" {
		return nil
	}
	if _, err := chart.FormatOf(o.figure); err != nil {
		return refusal{err}
	}
	if err := atomicfile.Check(o.figure); err != nil {
		return Refuse("cannot write %s: %w", o.figure, err)
	}
	return nil
}

func (e Experiment[R]) show(w io.Writer, rows []R, o outputFlags) error {
	var err error
	if o.json {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(rows)
	} else {
		_, err = io.WriteString(w, render(e.Tables(rows), o.markdown))
	}
	if err != nil || o.figure == "" {
		return err
	}
	return e.Figure(rows).Save(o.figure)
}

// CheckRange refuses a flag with a value outside [low, high].
func CheckRange(flag string, low, high int, values ...int) error {
	for _, value := range values {
		if value < low || value > high {
			return Refuse("--%s has %d, but must be %d to %d", flag, value, low, high)
		}
	}
	return nil
}
