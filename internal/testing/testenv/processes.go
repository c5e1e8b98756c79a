package testenv

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/machine/cluster"
)

// Processes runs job as the ranks of one cluster, each in a goroutine, and returns what each finished with.
func Processes(ctx context.Context, size int, job func(ctx context.Context) cluster.Outcome) []cluster.Outcome {
	inbox, outcomes := make(chan contribution), make([]cluster.Outcome, size)
	defer close(inbox)
	go serveSums(inbox, size)
	var group sync.WaitGroup
	for rank := range size {
		group.Go(func() {
			ctx := cluster.Join(ctx, localRank{rank, size, inbox})
			outcomes[rank] = cluster.Of(ctx).Finish(job(ctx))
		})
	}
	group.Wait()
	return outcomes
}

type contribution struct {
	rank   int
	values []float64
	done   chan struct{}
}

func serveSums(inbox <-chan contribution, size int) {
	round, arrived := make([]contribution, size), 0
	for c := range inbox {
		round[c.rank], arrived = c, arrived+1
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

type localRank struct {
	rank, size int
	inbox      chan<- contribution
}

func (r localRank) Process() int { return r.rank }
func (r localRank) Size() int    { return r.size }

func (r localRank) Sum(values []float64) {
	done := make(chan struct{})
	r.inbox <- contribution{r.rank, values, done}
	<-done
}
