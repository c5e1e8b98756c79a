package tomo

import (
	"errors"
	"fmt"
	"time"

	"github.com/qtomo/qtomo/internal/machine/cluster"
)

// ErrCheckpoint is wrapped by the error that refuses a checkpoint which is
// damaged, or which belongs to another job. The file is left as it is.
var ErrCheckpoint = errors.New("unusable checkpoint")

// phase is how far a reconstruction has come. Its values are stored in checkpoints.
type phase string

const (
	// growing covers a fit of fixed rank, and the upward part of the rank search.
	growing phase = ""
	pruning phase = "pruning"
	// certifying has a best fit, which only an escape may still replace.
	certifying phase = "certifying"
	certified  phase = "certified"
)

// standing is all that a reconstruction needs to go on.
type standing struct {
	search
	// current is the latest iterate of the fit in hand, if there is one.
	current     *fit
	replicas    replicas
	evaluations int
}

// keeper saves the standing now and then. A nil keeper saves nothing.
type keeper struct {
	path, digest string
	// Only one rank writes.
	writes   bool
	standing *standing
	due      time.Time
	// resumed is the iterate from the file, until a fit of its rank takes it.
	resumed *fit
	unsaved bool
}

// Saving takes at most 1/patienceRatio of the time, and is never more frequent than leastInterval.
const (
	patienceRatio = 30
	leastInterval = time.Second
)

// openKeeper loads an existing checkpoint into s, and reports whether there was one.
func openKeeper(path, digest string, dim int, s *standing, c *cluster.Cluster) (k *keeper, found bool, err error) {
	if found, err = readCheckpoint(path, digest, dim, s); err != nil {
		return nil, false, fmt.Errorf("%w: %s: %w", ErrCheckpoint, path, err)
	}
	mark := float64(s.evaluations + s.replicas.Done)
	if s.current != nil {
		mark += s.current.loss
	}
	if !c.Same(mark) {
		return nil, false, fmt.Errorf("%w: %s is not the same on every rank; keep it on a file system that they share", ErrCheckpoint, path)
	}
	return &keeper{path: path, digest: digest, writes: c.Process() == 0, standing: s, resumed: s.current}, found, nil
}

// holds reports whether the file's iterate has this many columns, and is still to be taken.
func (k *keeper) holds(rank int) bool {
	return k != nil && k.resumed != nil && k.resumed.columns.RawCMatrix().Cols == rank
}

// take returns the file's iterate, once, to the fit that it belongs to.
func (k *keeper) take(rank int) (resumed *fit) {
	if k.holds(rank) {
		resumed, k.resumed = k.resumed, nil
	}
	return resumed
}

// changed notes that the standing has moved on, and saves it if that is due.
func (k *keeper) changed() error {
	if k == nil {
		return nil
	}
	if k.unsaved = true; time.Now().Before(k.due) {
		return nil
	}
	return k.flush()
}

// flush saves whatever has not been saved.
func (k *keeper) flush() error {
	if k == nil || !k.writes || !k.unsaved {
		return nil
	}
	began := time.Now()
	k.unsaved = false
	if err := writeCheckpoint(k.path, k.digest, k.standing); err != nil {
		return fmt.Errorf("cannot write the checkpoint %s: %w", k.path, err)
	}
	k.due = time.Now().Add(max(leastInterval, patienceRatio*time.Since(began)))
	return nil
}
