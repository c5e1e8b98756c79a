package testenv

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/machine/cluster"
)

// Processes runs job as the processes of one cluster, each in a goroutine, and returns what each finished with.
func Processes(ctx context.Context, size int, job func(ctx context.Context) cluster.Outcome) []cluster.Outcome {
	inbox, outcomes := make(chan contribution), make([]cluster.Outcome, size)
	defer close(inbox)
	go serveSums(inbox, size)
	var group sync.WaitGroup
	for process := range size {
		group.Go(func() {
			ctx := cluster.Join(ctx, localProcess{process, size, inbox})
			outcomes[process] = cluster.Of(ctx).Finish(job(ctx))
		})
	}
	group.Wait()
	return outcomes
}

type contribution struct {
	process int
	values  []float64
	done    chan struct{}
}

// serveSums waits for a contribution from every process, and hands each the sum, round after round.
func serveSums(inbox <-chan contribution, size int) {
	round, arrived := make([]contribution, size), 0
	for c := range inbox {
		round[c.process] = c
		arrived++
		if arrived < size {
			continue
		}
		sum := make([]float64, len(c.values))
		for _, part := range round {
			floats.Add(sum, part.values)
		}
		for _, part := range round {
			copy(part.values, sum)
			close(part.done)
		}
		arrived = 0
	}
}

type localProcess struct {
	process, size int
	inbox         chan<- contribution
}

func (p localProcess) Process() int { return p.process }
func (p localProcess) Size() int    { return p.size }

func (p localProcess) Sum(values []float64) {
	done := make(chan struct{})
	p.inbox <- contribution{p.process, values, done}
	<-done
}
