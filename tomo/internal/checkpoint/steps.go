package checkpoint

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/solver"
)

// Step is a finished fit of a job that always makes the same fits in the same order.
type Step struct {
	// Numbers hold the model, in a form that the job knows.
	Numbers []float64          `json:"-"`
	Stop    solver.Stop        `json:"stop"`
	History []solver.Iteration `json:"history"`
}

// Steps is the checkpoint of such a job. Resuming runs the job again, and hands it each stored fit in
// place of the work. A nil Steps keeps nothing.
type Steps struct {
	store
	done []Step
	next int
}

// OpenSteps loads the steps from a file, if there is one.
func OpenSteps(path string, job Digest) (*Steps, error) {
	s := &Steps{store: store{path: path, digest: hex.EncodeToString(job[:]), writes: true}}
	r, err := s.open()
	if r != nil {
		s.done = r.stored.Steps
		for i := range s.done {
			s.done[i].Numbers = r.floats(stepMember(i))
		}
		err = r.damage()
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %s: %w", ErrUnusable, path, err)
	}
	return s, nil
}

func stepMember(i int) string { return fmt.Sprintf("step_%d", i) }

// Resumes reports whether stored steps are left.
func (s *Steps) Resumes() bool { return s != nil && s.next < len(s.done) }

// Take returns the next stored step. There must be one.
func (s *Steps) Take() Step {
	s.next++
	return s.done[s.next-1]
}

// Refuse returns the error for a step that is not what the job would have made.
func (s *Steps) Refuse() error {
	return fmt.Errorf("%w: %s: fit %d does not suit the job; %s", ErrUnusable, s.path, s.next, startAfresh)
}

// Add keeps a step, and saves the file if that is due.
func (s *Steps) Add(step Step) error {
	if s == nil {
		return nil
	}
	s.done, s.next = append(s.done, step), s.next+1
	return s.changed(s.write)
}

// Flush saves whatever has not been saved.
func (s *Steps) Flush() error {
	if s == nil {
		return nil
	}
	return s.flush(s.write)
}

func (s *Steps) write(w io.Writer) error {
	archive := npz.NewWriter(w)
	archive.Int(versionMember, version)
	for i, step := range s.done {
		archive.Floats(stepMember(i), npz.Shape{len(step.Numbers)}, step.Numbers)
	}
	text, err := json.Marshal(document{Digest: s.digest, Steps: s.done})
	archive.Bytes(documentMember, text)
	return errors.Join(err, archive.Close())
}
