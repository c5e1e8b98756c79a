package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/report"
)

const (
	exitDone         = 0
	exitFailed       = 1
	exitRefused      = 2
	exitNotConverged = 3
)

// errNotConverged only sets the exit status: the result and its warning are already out.
var errNotConverged = errors.New("the solver did not converge")

// usageError is a mistake on the command line itself.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// resumable is an interrupt that left a checkpoint.
type resumable struct{ checkpoint string }

func (r resumable) Error() string {
	return fmt.Sprintf("interrupted; the progress is in %s, so run the same command again to resume", r.checkpoint)
}

// finish prints what went wrong in a command, in any process, and returns the exit status.
func finish(w io.Writer, world *cluster.Cluster, command string, err error) int {
	own := outcomeOf(command, err)
	shared := world.Finish(own)
	// Process 0 alone knows whether an interrupt left a checkpoint.
	if _, saved := errors.AsType[resumable](err); saved && strings.HasSuffix(shared.Message, interrupted) {
		shared.Message = own.Message
	}
	if shared.Status != exitDone {
		fmt.Fprintf(w, "qtomo: %s\n", describe.Printable(shared.Message))
	} else if errors.Is(err, errNotConverged) {
		return exitNotConverged
	}
	return shared.Status
}

const interrupted = "interrupted"

func outcomeOf(command string, err error) cluster.Outcome {
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil, errors.Is(err, errNotConverged):
		return cluster.Outcome{Status: exitDone}
	case errors.Is(err, context.Canceled):
		return cluster.Outcome{Status: exitFailed, Message: interrupted}
	case misused:
		return cluster.Outcome{
			Status:  exitRefused,
			Message: fmt.Sprintf("%s\nRun '%s --help' for usage.", strings.TrimSpace(err.Error()), command),
		}
	case isRefusal(err):
		return cluster.Outcome{Status: exitRefused, Message: err.Error()}
	}
	return cluster.Outcome{Status: exitFailed, Message: err.Error()}
}

// refusals are wrapped by the errors of bad options and bad input.
var refusals = []error{
	tomo.ErrOptions, tomo.ErrCheckpoint, measure.ErrInvalid, density.ErrInvalid,
	memory.ErrInsufficient, report.ErrUnavailable,
}

// isRefusal reports whether the same command would be turned down again.
func isRefusal(err error) bool {
	_, badFile := errors.AsType[*labfile.Error](err)
	return badFile || slices.ContainsFunc(refusals, func(refusal error) bool { return errors.Is(err, refusal) })
}
