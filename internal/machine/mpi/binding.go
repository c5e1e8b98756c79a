//go:build mpi

package mpi

/*
#cgo pkg-config: mpi
#include <mpi.h>

// MPI's handles are macros, which cgo cannot see.
static void start(int *process, int *size) {
	int provided;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, process);
	MPI_Comm_size(MPI_COMM_WORLD, size);
}

static void sum(double *values, int count) {
	MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}
*/
import "C"

import (
	"fmt"
	"os"
	"runtime"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/cluster"
)

// world passes every call to the one thread that MPI was started on.
type world struct {
	process, size C.int
	calls         chan func()
}

// Start joins the job that a launcher has started. A process on its own gets no transport.
func Start() (transport cluster.Transport, stop func(), err error) {
	// A PMIx launcher need not tell the size before MPI has started.
	if launchedProcesses() <= 1 && (os.Getenv("PMIX_RANK") == "" || os.Getenv(Variable) == "off") {
		return nil, func() {}, nil
	}
	w := &world{calls: make(chan func())}
	go func() {
		runtime.LockOSThread()
		for call := range w.calls {
			call()
		}
	}()
	var process, size C.int
	w.do(func() { C.start(&process, &size) })
	w.process, w.size = process, size
	stop = func() { w.do(func() { C.MPI_Finalize() }) }
	if launched := launchedProcesses(); launched > 1 && size == 1 {
		stop()
		return nil, nil, fmt.Errorf("%d processes were started, but MPI did not connect them; "+
			"use the mpirun of the MPI that qtomo was built with, or srun --mpi=pmix", launched)
	}
	return w, stop, nil
}

func (w *world) do(call func()) {
	done := make(chan struct{})
	w.calls <- func() {
		call()
		close(done)
	}
	<-done
}

func (w *world) Process() int { return int(w.process) }
func (w *world) Size() int    { return int(w.size) }

func (w *world) Sum(values []float64) {
	// MPI counts in an int.
	const most = 1 << 27
	for part := range slices.Chunk(values, most) {
		w.do(func() { C.sum((*C.double)(&part[0]), C.int(len(part))) })
	}
}
