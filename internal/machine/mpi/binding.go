//go:build mpi

package mpi

/*
// With CC=mpicc the wrapper names the folders of its MPI, which are searched first. A plain
// compiler finds Debian's default MPI: its header in these folders, and its library among the system's.
#cgo linux,amd64 CFLAGS: -isystem /usr/include/x86_64-linux-gnu/mpi
#cgo linux,arm64 CFLAGS: -isystem /usr/include/aarch64-linux-gnu/mpi
#cgo linux,ppc64le CFLAGS: -isystem /usr/include/powerpc64le-linux-gnu/mpi
// The tag mpicc is for a wrapper whose library has another name, where libmpi is missing or is another MPI's.
#cgo !mpicc LDFLAGS: -lmpi
#include <mpi.h>

// MPI's handles are macros, which cgo cannot see.
// start reports whether any thread may make the calls, one at a time.
static int start(int *process, int *size) {
	int provided;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, process);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	return provided >= MPI_THREAD_SERIALIZED;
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

// world passes calls to the one thread that MPI was started on. A sum skips that
// if MPI allows it, since waking the thread can take longer than the sum.
type world struct {
	process, size C.int
	calls         chan func()
	anyThread     bool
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
	w.do(func() { w.anyThread = C.start(&process, &size) != 0 })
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
		sum := func() { C.sum((*C.double)(&part[0]), C.int(len(part))) }
		if w.anyThread {
			sum()
		} else {
			w.do(sum)
		}
	}
}
