package cluster_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/testing/testenv"
)

func TestCollectives(t *testing.T) {
	testenv.Processes(t.Context(), 3, func(ctx context.Context) cluster.Outcome {
		c := cluster.Of(ctx)
		own := float64(c.Process())
		all, total := cluster.Gather(c, slices.Repeat([]float64{own}, c.Process())), cluster.Total(c, complex(own, 1))
		answers := [4]bool{c.Any(own == 2), c.Any(false), c.Same(7), c.Same(own)}
		if !slices.Equal(all, []float64{1, 2, 2}) || total != 3+3i || answers != [4]bool{true, false, true, false} {
			t.Errorf("process %g: %v, %v, %v", own, all, total, answers)
		}
		return cluster.Outcome{}
	})
}

func TestOneFailureEndsEveryProcess(t *testing.T) {
	for want, quit := range map[string]cluster.Outcome{
		"in process 1: no such file": {Status: 2, Message: "no such file"}, "the processes have fallen out of step": {},
	} {
		for _, got := range testenv.Processes(t.Context(), 3, func(ctx context.Context) cluster.Outcome {
			c := cluster.Of(ctx)
			cluster.Total(c, 1.0)
			if c.Process() == 1 {
				return quit
			}
			for ctx.Err() == nil {
				cluster.Total(c, 1.0)
			}
			if !errors.Is(context.Cause(ctx), cluster.ErrFailed) {
				t.Errorf("the cause is %v", context.Cause(ctx))
			}
			return cluster.Outcome{Status: 1, Message: "interrupted"}
		}) {
			if !strings.HasPrefix(got.Message, want) || got.Status != max(quit.Status, 1) {
				t.Errorf("want %q, got %+v", want, got)
			}
		}
	}
}
