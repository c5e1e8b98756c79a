package parallel

import (
	"context"
	"runtime"
	"runtime/trace"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// The workers are started when first needed, and then wait for further work. All jobs of a process share them.
var pool struct {
	sync.Mutex
	idle []*worker
	// busy counts the workers that are lent out.
	busy int
	// limits holds the threads of each open call of Allow.
	limits []int
}

// Allow declares a job that may use so many threads, until it calls done. Work that has no limit of
// its own, such as a matrix product, takes only the threads that the widest running job allows and
// that are unused. While there is no job it takes every core.
func Allow(threads int) (done func()) {
	threads = Threads(threads)
	pool.Lock()
	defer pool.Unlock()
	pool.limits = append(pool.limits, threads)
	return func() {
		pool.Lock()
		defer pool.Unlock()
		at := slices.Index(pool.limits, threads)
		pool.limits = slices.Delete(pool.limits, at, at+1)
	}
}

// Spare returns the threads that Each would use now, the caller's included.
func Spare() int {
	pool.Lock()
	defer pool.Unlock()
	if len(pool.limits) == 0 {
		return max(Threads(0)-pool.busy, 1)
	}
	return max(slices.Max(pool.limits)-pool.busy, 1)
}

type worker struct{ inbox chan assignment }

type assignment struct {
	number int
	team   *team
}

// team is one call of together.
type team struct {
	run      func(worker int)
	running  atomic.Int32
	finished chan struct{}
}

// These name the regions of an execution trace.
const (
	// OpenRegion is work that is open to several threads.
	OpenRegion = "parallel"
	// OrderedRegion is a sum within that, which one thread at a time may take.
	OrderedRegion = "ordered"
)

// together calls run with each number below workers, side by side, for work of so many tasks.
func together(workers, tasks int, run func(worker int)) {
	if tasks > 1 {
		defer trace.StartRegion(context.Background(), OpenRegion).End()
	}
	if workers = min(workers, tasks); workers <= 1 {
		run(0)
		return
	}
	t, helpers := &team{run: run, finished: make(chan struct{}, 1)}, borrow(workers-1)
	defer giveBack(helpers)
	t.running.Store(int32(len(helpers)))
	for i, helper := range helpers {
		helper.inbox <- assignment{i + 1, t}
	}
	run(0)
	receive(t.finished)
}

func borrow(count int) []*worker {
	pool.Lock()
	defer pool.Unlock()
	for len(pool.idle) < count {
		w := &worker{inbox: make(chan assignment, 1)}
		go w.serve()
		pool.idle = append(pool.idle, w)
	}
	kept := len(pool.idle) - count
	lent := slices.Clone(pool.idle[kept:])
	pool.idle, pool.busy = pool.idle[:kept], pool.busy+count
	return lent
}

func giveBack(workers []*worker) {
	pool.Lock()
	defer pool.Unlock()
	pool.idle, pool.busy = append(pool.idle, workers...), pool.busy-len(workers)
}

func (w *worker) serve() {
	for {
		a := receive(w.inbox)
		a.team.run(a.number)
		if a.team.running.Add(-1) == 0 {
			a.team.finished <- struct{}{}
		}
	}
}

// receive polls before it sleeps. In a virtual machine, waking a thread can take
// longer than a step of a solver.
func receive[T any](from chan T) T {
	const patience = time.Millisecond
	for began := time.Now(); len(from) == 0 && time.Since(began) < patience; {
		runtime.Gosched()
	}
	return <-from
}
