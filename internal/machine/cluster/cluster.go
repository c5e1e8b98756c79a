// Package cluster keeps the processes of a job in step. Its one primitive is a sum
// over all processes, and every sum first asks whether any has failed, so that an
// error in one ends them all and none waits forever.
package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// Transport connects the processes. Every process must make the same calls of Sum.
type Transport interface {
	Process() int
	Size() int
	// Sum replaces values with their sum over all processes.
	Sum(values []float64)
}

// Cluster is one process's view of a job. A nil *Cluster is a process on its own.
type Cluster struct {
	transport Transport
	cancel    context.CancelCauseFunc

	mutex sync.Mutex
	// outcome is set once the job is over. No process communicates after that.
	outcome *Outcome
}

// Outcome is how a job ended. A Status of 0 is no failure.
type Outcome struct {
	Status  int
	Message string
}

// ErrFailed is the cause of a context that another process's failure has ended.
var ErrFailed = errors.New("another process has failed")

type key struct{}

// Join returns a context that carries the cluster, and ends when any process fails.
func Join(ctx context.Context, transport Transport) context.Context {
	c := &Cluster{transport: transport}
	ctx, c.cancel = context.WithCancelCause(ctx)
	return context.WithValue(ctx, key{}, c)
}

// Of returns the cluster that a context carries, or nil.
func Of(ctx context.Context) *Cluster {
	c, _ := ctx.Value(key{}).(*Cluster)
	return c
}

// Process returns this process's number, from 0.
func (c *Cluster) Process() int {
	if c == nil {
		return 0
	}
	return c.transport.Process()
}

// Size returns the number of processes.
func (c *Cluster) Size() int {
	if c == nil {
		return 1
	}
	return c.transport.Size()
}

// Share returns this process's part of [0, total). It may be empty.
func (c *Cluster) Share(total int) (from, to int) { return parallel.Span(total, c.Size(), c.Process()) }

// Sum replaces values with their sum over all processes. T must consist of float64s
// alone. After a failure it leaves them as they are, and the context has ended.
func Sum[T any](c *Cluster, values []T) {
	if c == nil {
		return
	}
	var one T
	numbers := unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(one))/8)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.outcome == nil && c.checkIn(len(numbers), Outcome{}) && len(numbers) > 0 {
		c.transport.Sum(numbers)
	}
}

// Total returns the sum of one value from each process, under the conditions of Sum.
func Total[T any](c *Cluster, value T) T {
	values := []T{value}
	Sum(c, values)
	return values[0]
}

// Gather returns the values of all processes, in their order, under the conditions of Sum.
func Gather[T any](c *Cluster, values []T) []T {
	counts := make([]float64, c.Size())
	counts[c.Process()] = float64(len(values))
	Sum(c, counts)
	before, total := int(floats.Sum(counts[:c.Process()])), int(floats.Sum(counts))
	all := make([]T, total)
	copy(all[before:], values)
	Sum(c, all)
	return all
}

// Any reports whether the condition holds in any process.
func (c *Cluster) Any(condition bool) bool {
	if condition {
		return Total(c, 1.0) > 0
	}
	return Total(c, 0.0) > 0
}

// Same reports whether all processes have the same value.
func (c *Cluster) Same(value float64) bool {
	return !slices.ContainsFunc(Gather(c, []float64{value}), func(other float64) bool { return other != value })
}

// Finish is each process's last call. It returns the first failure of any process.
func (c *Cluster) Finish(own Outcome) Outcome {
	if c == nil {
		return own
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.outcome == nil && c.checkIn(-1, own) {
		c.outcome = &own
	}
	return *c.outcome
}

// checkIn tells all processes each one's status, and the length of the sum it is about
// to take. If one has failed or the lengths differ, it ends the job and returns false.
func (c *Cluster) checkIn(length int, own Outcome) bool {
	size, process := c.Size(), c.Process()
	table := make([]float64, 3*size)
	statuses, lengths, messageLengths := table[:size], table[size:2*size], table[2*size:]
	statuses[process], lengths[process] = float64(own.Status), float64(length)
	messageLengths[process] = float64(len(own.Message))
	c.transport.Sum(table)
	switch failed := slices.IndexFunc(statuses, func(status float64) bool { return status != 0 }); {
	case failed >= 0:
		c.outcome = &Outcome{
			Status: int(statuses[failed]), Message: c.broadcast(own.Message, failed, int(messageLengths[failed])),
		}
		if failed > 0 {
			c.outcome.Message = fmt.Sprintf("in process %d: %s", failed, c.outcome.Message)
		}
	case slices.Min(lengths) != slices.Max(lengths):
		c.outcome = &Outcome{
			Status:  1,
			Message: "the processes have fallen out of step; start them all with the same program, command and files",
		}
	default:
		return true
	}
	c.cancel(ErrFailed)
	return false
}

func (c *Cluster) broadcast(text string, from, length int) string {
	codes, bytes := make([]float64, length+1), make([]byte, length)
	for i := 0; i < length && c.Process() == from; i++ {
		codes[i] = float64(text[i])
	}
	c.transport.Sum(codes)
	for i := range bytes {
		bytes[i] = byte(codes[i])
	}
	return string(bytes)
}
