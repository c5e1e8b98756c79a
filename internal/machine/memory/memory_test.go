package memory

import (
	"errors"
	"math"
	"testing"
)

func TestCheck(t *testing.T) {
	if math.IsInf(Available(), 1) {
		t.Skip("this system does not tell how much memory it has")
	}
	if err := Check(1<<20, "a small job", "none"); err != nil {
		t.Error(err)
	}
	if err := Check(1<<60, "a vast job", "none"); !errors.Is(err, ErrInsufficient) {
		t.Errorf("got %v, want ErrInsufficient", err)
	}
}

func TestMessage(t *testing.T) {
	const want = "not enough memory: a fit of rank 8 needs about 1.5 GiB, but only 700 MiB is available; lower --rank"
	if err := compare(3<<29, 700<<20, "a fit of rank 8", "lower --rank"); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
