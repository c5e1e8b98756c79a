package parallel

import (
	"runtime"
	"sync"
	"testing"
)

func TestWorkersAreStartedOnce(t *testing.T) {
	For(5, 100, func(_, _ int) {})
	before := runtime.NumGoroutine()
	for range 200 {
		For(5, 100, func(_, _ int) {
			if now := runtime.NumGoroutine(); now > before {
				t.Errorf("%d goroutines, after %d", now, before)
			}
		})
	}
}

func TestEachTakesWhatTheJobsAllow(t *testing.T) {
	if got := Spare(); got != runtime.GOMAXPROCS(0) {
		t.Errorf("%d threads are spare without a job", got)
	}
	defer Allow(1)()
	if got := Spare(); got != 1 {
		t.Errorf("%d threads are spare in a job of one", got)
	}
	defer Allow(5)()
	For(3, 3, func(_, _ int) {
		if got := Spare(); got != 3 {
			t.Errorf("%d threads are spare while two of five are lent", got)
		}
	})
	// Five tasks that wait for each other need five threads.
	var arrived sync.WaitGroup
	arrived.Add(5)
	Each(5, func(int) {
		arrived.Done()
		arrived.Wait()
	})
}

func TestSumHasTheSameBitsAtAnyThreads(t *testing.T) {
	harmonic := func(threads int) float64 {
		defer Allow(threads)()
		return Sum(100_003, 1000, func(from, to int) (sum float64) {
			for i := from; i < to; i++ {
				sum += 1 / float64(i+1)
			}
			return sum
		})
	}
	// This is ln n + γ + 1/(2n).
	if got := harmonic(1); got != harmonic(7) || got < 12.0901761 || got > 12.0901762 {
		t.Errorf("the sum is %v on one thread and %v on seven", got, harmonic(7))
	}
}
