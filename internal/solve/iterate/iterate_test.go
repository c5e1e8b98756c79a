package iterate

import (
	"errors"
	"math"
	"testing"

	"github.com/qtomo/qtomo/solver"
)

func TestARisingSlopeIsNoConvergence(t *testing.T) {
	if stop := Stalled(1, 1e-20, 1); stop.Reason != solver.NoDescent {
		t.Errorf("a rising slope: %s", stop)
	}
	if stop := Stalled(1, -1e-20, 0); !stop.Converged() {
		t.Errorf("a slope lost in rounding: %s", stop)
	}
}

func TestCheckLossRefuses(t *testing.T) {
	weighted := func(weights ...float64) solver.Loss { return solver.Squared{Weights: weights} }
	for _, loss := range []solver.Loss{
		solver.Huber{}, solver.Huber{Width: -1}, solver.Huber{Width: math.NaN()},
		&solver.L1{}, &solver.Huber{Width: 1}, &solver.Squared{}, (*solver.Squared)(nil),
		weighted(1), weighted(1, -1), weighted(0, 0), weighted(1, math.NaN()), weighted(1, math.Inf(1)),
	} {
		if _, err := CheckLoss(loss, 2); !errors.Is(err, solver.ErrProblem) {
			t.Errorf("%#v: %v", loss, err)
		}
	}
}
