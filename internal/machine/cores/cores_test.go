package cores

import (
	"context"
	"runtime"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/testing/testenv"
)

func TestALimitNeverAddsThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for threads, want := range map[int]int{-1: 4, 0: 4, 1: 1, 3: 3, 9: 4} {
		restore := Limit(threads)
		during := runtime.GOMAXPROCS(0)
		restore()
		if after := runtime.GOMAXPROCS(0); during != want || after != 4 {
			t.Errorf("a limit of %d gives %d threads, and %d afterwards", threads, during, after)
		}
	}
}

func TestListsOfCores(t *testing.T) {
	for list, want := range map[string][2]int{"0\n": {0, 1}, "\t4-7,12": {4, 5}, "3,67": {3, 2}, "": {}, "2-x": {}} {
		if first, count := parseList(list); [2]int{first, count} != want {
			t.Errorf("%q: %d cores from %d, want %v", list, count, first, want)
		}
	}
}

func TestMismatches(t *testing.T) {
	// on places a process on a node with 8 physical cores of two hardware threads each.
	on := func(node, set, cores, asked float64) placement {
		p := placement{node: node, set: set, cores: cores, nodeCores: 16, siblings: 2, asked: asked, threads: asked}
		if asked == 0 {
			p.threads = cores
		}
		return p
	}
	var fullNode []placement
	for core := range 8 {
		fullNode = append(fullNode, on(0, float64(core), 2, 0))
	}
	for name, c := range map[string]struct {
		job        []placement
		launched   bool
		code, text string
	}{
		"alone":               {job: []placement{on(0, 0, 16, 0)}},
		"a small container":   {job: []placement{on(0, 0, 1, 0)}},
		"one on each node":    {job: []placement{on(0, 0, 16, 0), on(1, 0, 16, 16)}, launched: true},
		"a node split":        {job: []placement{on(0, 0, 16, 8), on(0, 0, 16, 8)}, launched: true},
		"part of a node":      {job: []placement{on(0, 0, 4, 0), on(1, 0, 4, 0)}, launched: true},
		"one thread is meant": {job: []placement{on(0, 0, 2, 1), on(0, 1, 2, 1)}, launched: true},
		"one on each core":    {job: fullNode, launched: true},
		"beyond the machine":  {[]placement{on(0, 0, 16, 17)}, false, tooManyThreads, "give --threads 16"},
		"the last is bound": {
			[]placement{on(0, 0, 16, 16), on(1, 1, 2, 16)}, true, tooManyThreads,
			"process 1 may use only 2 of its node's 16 cores; use mpirun --bind-to none",
		},
		"bound by default": {[]placement{on(0, 0, 2, 0), on(0, 1, 2, 0)}, true, idleCores, "srun -c"},
		"unbound": {
			[]placement{on(1, 0, 16, 0), on(0, 0, 16, 0), on(0, 0, 16, 0), on(0, 0, 16, 0)}, true, tooManyThreads,
			"3 processes run 48 threads on the same 16 cores; give --threads 5",
		},
		"oversubscribed": {[]placement{on(0, 0, 1, 1), on(0, 0, 1, 1)}, true, tooManyThreads, "start at most 1"},
	} {
		var got Warning
		if warning := mismatch(c.job, c.launched); warning != nil {
			got = *warning
		}
		if got.Code != c.code || !strings.Contains(got.Message, c.text) {
			t.Errorf("%s: %+v, want %q with %q", name, got, c.code, c.text)
		}
	}
}

func TestEveryProcessLearnsOfAnothersThreads(t *testing.T) {
	testenv.Processes(t.Context(), 2, func(ctx context.Context) cluster.Outcome {
		world := cluster.Of(ctx)
		warning := Check(world, 1+world.Process()*runtime.NumCPU(), true)
		if warning == nil || warning.Code != tooManyThreads {
			t.Errorf("process %d: %+v", world.Process(), warning)
		}
		return cluster.Outcome{}
	})
}
