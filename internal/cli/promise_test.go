package cli

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/qtomo/qtomo/internal/promise"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

func TestTheCommandLineIsKept(t *testing.T) {
	promise.Keep(t, "command.txt", slices.Concat(
		promise.Flags(newRoot(nil, streams{}, nil)),
		promise.Keys("summary", reflect.TypeFor[tomo.Summary]()),
		promise.Keys("diagnostics", reflect.TypeFor[tomo.Diagnostics]()),
		promise.Keys("provenance.options", reflect.TypeFor[tomo.Options]()),
		promise.Keys("provenance.reading", reflect.TypeFor[labfile.Options]()),
		[]string{fmt.Sprintf("exit status: done %d, failed %d, refused %d, not converged %d", exitDone, exitFailed, exitRefused, exitNotConverged)},
	))
}
