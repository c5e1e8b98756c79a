// Package parallel spreads numbered tasks over threads, in ways that give the
// same bits at any thread count.
package parallel

import (
	"context"
	"runtime"
	"runtime/trace"
	"sync"
	"sync/atomic"
)

// Threads resolves a user's limit, where 0 means every core.
func Threads(limit int) int {
	if limit > 0 {
		return limit
	}
	return runtime.GOMAXPROCS(0)
}

// For runs task(worker, i) for each i below count. Workers are numbered below
// Threads(threads), and each runs one task at a time, so it may own scratch space.
func For(threads, count int, task func(worker, i int)) {
	if Threads(threads) == 1 && !trace.IsEnabled() {
		for i := range count {
			task(0, i)
		}
		return
	}
	// Each worker begins with a span of its own, which its cache may hold from the call before,
	// and then helps the others.
	type span struct {
		taken atomic.Int64
		_     [cacheLine]byte
	}
	spans := make([]span, min(Threads(threads), count))
	together(len(spans), count, func(worker int) {
		for turn := range spans {
			part := (worker + turn) % len(spans)
			from, to := Span(count, len(spans), part)
			for taken := &spans[part].taken; ; {
				i := from + int(taken.Add(1)) - 1
				if i >= to {
					break
				}
				task(worker, i)
			}
		}
	})
}

const cacheLine = 64

// Slots returns how many partial results Reduce keeps at once. The spare ones
// let a worker go on while an earlier task is still running.
func Slots(threads int) int {
	threads = Threads(threads)
	return threads + threads/2
}

// Reduce runs produce(worker, slot, i) for each i below count, and then
// commit(slot, i) one at a time in the order of i. A sum built by the commits
// is therefore rounded the same way at any thread count. A slot, numbered below
// Slots(threads), belongs to its task from produce until commit returns.
func Reduce(threads, count int, produce func(worker, slot, i int), commit func(slot, i int)) {
	slots := Slots(threads)
	var (
		mutex           sync.Mutex
		freed           = sync.NewCond(&mutex)
		ready           = make([]bool, slots)
		next, committed int
		committing      bool
	)
	together(Threads(threads), count, func(worker int) {
		mutex.Lock()
		defer mutex.Unlock()
		for next < count {
			if next >= committed+slots {
				freed.Wait()
				continue
			}
			i := next
			next++
			mutex.Unlock()
			produce(worker, i%slots, i)
			mutex.Lock()
			ready[i%slots] = true
			for !committing && ready[committed%slots] {
				due := committed
				committing = true
				mutex.Unlock()
				trace.WithRegion(context.Background(), OrderedRegion, func() { commit(due%slots, due) })
				mutex.Lock()
				ready[due%slots], committing = false, false
				committed++
				freed.Broadcast()
			}
		}
	})
}

// Span returns the i-th of parts nearly equal ranges that cover [0, total).
func Span(total, parts, i int) (from, to int) {
	return i * total / parts, (i + 1) * total / parts
}
