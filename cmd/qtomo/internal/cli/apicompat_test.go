package cli

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/qtomo/qtomo/internal/testing/apicompat"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
	"github.com/qtomo/qtomo/tomo/process"
)

func TestTheCommandLineIsKept(t *testing.T) {
	apicompat.Keep(t, "command.txt", slices.Concat(
		apicompat.Flags(newRoot(nil, streams{}, nil)),
		apicompat.Keys("summary", reflect.TypeFor[tomo.Summary]()),
		apicompat.Keys("sweep", reflect.TypeFor[tomo.SweepSummary]()),
		apicompat.Keys("estimate", reflect.TypeFor[tomo.Estimates]()),
		apicompat.Keys("diagnostics", reflect.TypeFor[tomo.Diagnostics]()),
		apicompat.Keys("provenance.options", reflect.TypeFor[tomo.Options]()),
		apicompat.Keys("provenance.reading", reflect.TypeFor[labfile.Options]()),
		apicompat.Keys("process", reflect.TypeFor[process.Summary]()),
		apicompat.Keys("process.sweep", reflect.TypeFor[process.SweepSummary]()),
		apicompat.Keys("process.provenance.options", reflect.TypeFor[process.Options]()),
		[]string{
			fmt.Sprintf("exit status: done %d, failed %d, refused %d, not converged %d",
				exitDone, exitFailed, exitRefused, exitNotConverged),
		},
	))
}
