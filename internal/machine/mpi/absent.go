//go:build !mpi

package mpi

import (
	"fmt"

	"github.com/qtomo/qtomo/internal/machine/cluster"
)

// Start returns no transport for a process on its own, and refuses one of several ranks.
func Start() (transport cluster.Transport, stop func(), err error) {
	if ranks := launchedRanks(); ranks > 1 {
		return nil, nil, fmt.Errorf("this build has no MPI, but was started as one of %d ranks, which would each do the whole job; "+
			"build with `go build -tags mpi ./cmd/qtomo`, or set %s=off if the ranks have separate jobs", ranks, Variable)
	}
	return nil, func() {}, nil
}
