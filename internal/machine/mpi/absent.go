//go:build !mpi

package mpi

import (
	"fmt"

	"github.com/qtomo/qtomo/internal/machine/cluster"
)

// Start returns no transport for a process on its own, and refuses one of several processes.
func Start() (transport cluster.Transport, stop func(), err error) {
	if processes := launchedProcesses(); processes > 1 {
		return nil, nil, fmt.Errorf("this build has no MPI, but was started as one of %d processes, "+
			"which would each do the whole job; "+
			"build with `CC=mpicc go build -tags mpi ./cmd/qtomo`, or set %s=off if the processes have separate jobs",
			processes, Variable)
	}
	return nil, func() {}, nil
}
