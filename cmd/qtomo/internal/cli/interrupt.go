package cli

import "context"

// interruptible returns as soon as ctx ends, even if work is blocked on a pipe
// or deep in one long pass. The work is abandoned to the exit of the process,
// so it must not write anything.
func interruptible[T any](ctx context.Context, work func() (T, error)) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := work()
		done <- outcome{value, err}
	}()
	select {
	case o := <-done:
		if ctx.Err() == nil {
			return o.value, o.err
		}
	case <-ctx.Done():
	}
	var none T
	return none, ctx.Err()
}
