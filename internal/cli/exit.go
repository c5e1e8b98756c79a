package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/memory"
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

// finish prints what went wrong in a command, and returns the exit status.
func finish(w io.Writer, command string, err error) int {
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errNotConverged):
		return exitNotConverged
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(w, "qtomo: interrupted")
		return exitFailed
	case misused:
		fmt.Fprintf(w, "qtomo: %s\nRun '%s --help' for usage.\n", printable(strings.TrimSpace(err.Error())), command)
		return exitRefused
	}
	fmt.Fprintf(w, "qtomo: %s\n", printable(err.Error()))
	if isRefusal(err) {
		return exitRefused
	}
	return exitFailed
}

// isRefusal reports whether the same command would be turned down again.
func isRefusal(err error) bool {
	_, badFile := errors.AsType[*labfile.Error](err)
	return badFile || errors.Is(err, tomo.ErrOptions) || errors.Is(err, measure.ErrInvalid) ||
		errors.Is(err, density.ErrInvalid) || errors.Is(err, memory.ErrInsufficient) || errors.Is(err, report.ErrUnavailable)
}
