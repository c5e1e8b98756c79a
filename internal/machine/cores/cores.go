// Package cores fits the threads of a process to the cores that it may use. A core is
// what the system schedules on, so that one with two hardware threads counts as two.
package cores

import "runtime"

// Limit keeps the whole process, with its garbage collector, to so many threads at a time,
// until restore is called. It never adds threads, and 0 is no limit.
func Limit(threads int) (restore func()) {
	usual := runtime.GOMAXPROCS(0)
	if threads <= 0 || threads >= usual {
		return func() {}
	}
	runtime.GOMAXPROCS(threads)
	return func() { runtime.GOMAXPROCS(usual) }
}
