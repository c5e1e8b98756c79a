package main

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
	"github.com/qtomo/qtomo/lowrank"
	"github.com/qtomo/qtomo/solver"
)

// experiment makes rows of type R, and shows them.
type experiment[R any] struct {
	// measure returns the rows that finished, even with an error.
	measure func(ctx context.Context, s scope) ([]R, error)
	tables  func(rows []R) []table
	// figure may be nil.
	figure func(rows []R) chart.Figure
}

// scope holds what every experiment is given.
type scope struct {
	seed    uint64
	threads int
	log     io.Writer
}

func (s scope) progress(format string, args ...any) { fmt.Fprintf(s.log, format+"\n", args...) }

// heartbeat returns an observer that tells of a long solve every ten seconds.
func (s scope) heartbeat(method string) func(solver.Iteration) {
	lastWord := time.Now()
	return func(record solver.Iteration) {
		if time.Since(lastWord) > 10*time.Second {
			lastWord = time.Now()
			s.progress("  %s at iteration %d: loss %.6e", method, record.Index, record.Loss)
		}
	}
}

// withoutFactors fits an observer to lowrank.Settings.
func withoutFactors(observe func(solver.Iteration)) func(solver.Iteration, lowrank.Factors) error {
	return func(record solver.Iteration, _ lowrank.Factors) error {
		observe(record)
		return nil
	}
}

// refusal is a mistake in the flags or in an input file.
type refusal struct{ error }

func refuse(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

func isRefusal(err error) bool {
	_, refused := errors.AsType[refusal](err)
	return refused || errors.Is(err, memory.ErrInsufficient)
}

// outputFlags choose how rows are shown.
type outputFlags struct {
	json, markdown bool
	figure         string
}

// attach makes command run the experiment, and gives it the common flags.
func (e experiment[R]) attach(command *cobra.Command) *cobra.Command {
	var (
		s scope
		o outputFlags
	)
	flags := command.Flags()
	flags.BoolVar(&o.json, "json", false, "print the rows as a JSON list")
	flags.BoolVar(&o.markdown, "markdown", false, "print Markdown tables")
	command.MarkFlagsMutuallyExclusive("json", "markdown")
	if e.figure != nil {
		flags.StringVar(&o.figure, "figure", "", "draw the figure in `FILE`.svg, .pdf or .png")
	}
	flags.Uint64Var(&s.seed, "seed", 1, "seed of every random choice")
	flags.IntVar(&s.threads, "threads", 0, "use at most `N` threads (default: every core)")
	command.Args = cobra.NoArgs
	command.RunE = func(command *cobra.Command, _ []string) error {
		if err := o.check(s); err != nil {
			return err
		}
		s.log = command.ErrOrStderr()
		rows, err := e.measure(command.Context(), s)
		if len(rows) == 0 {
			return err
		}
		return errors.Join(err, e.show(command.OutOrStdout(), rows, o))
	}
	return command
}

func (o outputFlags) check(s scope) error {
	const maxThreads = 4096
	if s.threads < 0 || s.threads > maxThreads {
		return refuse("--threads is %d, but must be 0 to %d", s.threads, maxThreads)
	}
	if o.figure == "" {
		return nil
	}
	if _, err := chart.FormatOf(o.figure); err != nil {
		return refusal{err}
	}
	if err := atomicfile.Check(o.figure); err != nil {
		return refuse("cannot write %s: %w", o.figure, err)
	}
	return nil
}

func (e experiment[R]) show(w io.Writer, rows []R, o outputFlags) error {
	var err error
	if o.json {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(rows)
	} else {
		_, err = io.WriteString(w, render(e.tables(rows), o.markdown))
	}
	if err != nil || o.figure == "" {
		return err
	}
	return e.figure(rows).Save(o.figure)
}

// checkRange refuses a flag with a value outside [low, high].
func checkRange(flag string, low, high int, values ...int) error {
	for _, value := range values {
		if value < low || value > high {
			return refuse("--%s has %d, but must be %d to %d", flag, value, low, high)
		}
	}
	return nil
}
