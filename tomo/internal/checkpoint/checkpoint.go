// Package checkpoint keeps the progress of a reconstruction in a file.
package checkpoint

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/qtomo/qtomo/internal/file/atomicfile"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/interval"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// ErrUnusable is wrapped by the error that refuses a file which is damaged, or belongs to another job.
var ErrUnusable = errors.New("unusable checkpoint")

// State points at all that a reconstruction needs to go on.
type State struct {
	Journal  *fit.Journal
	Choice   *choose.State
	Replicas *interval.Replicas
}

// File saves a state now and then. A nil File saves nothing.
type File struct {
	// Outdated says that the state came from a file of version 1, and needs choose.State.Reopen.
	Outdated bool
	state    State
	store
}

// store is the place of a job's checkpoint.
type store struct {
	path, digest string
	// Only one process writes.
	writes  bool
	due     time.Time
	unsaved bool
}

// Saving takes at most 1/workPerSave of the time, and is never more frequent than leastInterval.
const (
	workPerSave   = 30
	leastInterval = time.Second
)

// Resume makes sure that all processes have the same job, and opens its checkpoint unless the path is empty.
func Resume(
	path string, job Digest, fitter *fit.Fitter, choice *choose.State, replicas *interval.Replicas, c *cluster.Cluster,
) (*File, error) {
	if !c.Same(float64(binary.LittleEndian.Uint32(job[:]))) {
		return nil, model.BadOptions(
			"the processes have different data or options; give them all the same files and flags")
	}
	if path == "" {
		return nil, nil
	}
	f, found, err := load(path, job, fitter.Traits, State{&fitter.Journal, choice, replicas}, c)
	if found {
		fitter.Report(fit.Progress{Stage: fit.Resuming})
	}
	return f, err
}

// load reads the state from a file, if there is one, and saves it there whenever its journal changes.
func load(path string, job Digest, traits model.Traits, s State, c *cluster.Cluster) (f *File, found bool, err error) {
	f = &File{state: s, store: store{path: path, digest: hex.EncodeToString(job[:]), writes: c.Process() == 0}}
	if found, err = f.read(traits); err != nil {
		return nil, false, fmt.Errorf("%w: %s: %w", ErrUnusable, path, err)
	}
	mark := float64(s.Journal.Evaluations + s.Replicas.Done)
	if s.Journal.Current != nil {
		mark += s.Journal.Current.Loss
	}
	if !c.Same(mark) {
		return nil, false, fmt.Errorf(
			"%w: %s is not the same in every process; keep it on a file system that they share", ErrUnusable, path)
	}
	s.Journal.Resumed, s.Journal.OnChange = s.Journal.Current, func() error { return f.changed(f.write) }
	s.Journal.Closed = s.Choice.Phase == choose.Certified
	return f, found, nil
}

// changed notes that the state has moved on, and saves it if that is due.
func (f *store) changed(write func(io.Writer) error) error {
	f.unsaved = true
	if time.Now().Before(f.due) {
		return nil
	}
	return f.flush(write)
}

// Flush saves whatever has not been saved.
func (f *File) Flush() error {
	if f == nil {
		return nil
	}
	return f.flush(f.write)
}

func (f *store) flush(write func(io.Writer) error) error {
	if !f.writes || !f.unsaved {
		return nil
	}
	began := time.Now()
	f.unsaved = false
	if err := atomicfile.Write(f.path, write); err != nil {
		return fmt.Errorf("cannot write the checkpoint %s: %w", f.path, errors.Unwrap(err))
	}
	f.due = time.Now().Add(max(leastInterval, workPerSave*time.Since(began)))
	return nil
}
