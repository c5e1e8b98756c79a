package tomo

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/file/atomicfile"
	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/solver"
)

// A checkpoint is a NumPy archive: its version, a JSON document, a matrix of
// columns for each fit that the document names, and the sums of the bootstrap.
// The archive's checksums cover every byte that is read.
const (
	checkpointVersion = 1

	versionMember  = "checkpoint_version"
	standingMember = "standing"
	meanMember     = "bootstrap_mean"
	squaresMember  = "bootstrap_squares"
)

type storedStanding struct {
	Digest      string               `json:"digest"`
	Phase       phase                `json:"phase"`
	Fits        map[string]storedFit `json:"fits"`
	FirstLoss   *float64             `json:"first_loss"`
	Misses      int                  `json:"misses"`
	Trials      map[int]RankTrial    `json:"trials"`
	Limit       string               `json:"limit"`
	Underfit    bool                 `json:"underfit"`
	Gap         float64              `json:"gap"`
	Replicas    replicas             `json:"replicas"`
	Evaluations int                  `json:"evaluations"`
}

type storedFit struct {
	Floor   float64            `json:"floor"`
	Loss    float64            `json:"loss"`
	Exact   bool               `json:"exact"`
	Stop    solver.Stop        `json:"stop"`
	History []solver.Iteration `json:"history"`
}

// fits names the places of a standing's fits. A last fit is stored only where it is not the best.
func (s *standing) fits() map[string]**fit {
	return map[string]**fit{"best": &s.best, "last": &s.last, "current": &s.current}
}

func writeCheckpoint(path, digest string, s *standing) error {
	stored := storedStanding{
		Digest: digest, Phase: s.phase, Fits: make(map[string]storedFit), FirstLoss: s.firstLoss, Misses: s.misses, Trials: s.trials,
		Limit: s.limit, Underfit: s.underfit, Gap: s.gap, Replicas: s.replicas, Evaluations: s.evaluations,
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		archive := npz.NewWriter(w)
		archive.Int(versionMember, checkpointVersion)
		for _, name := range slices.Sorted(maps.Keys(s.fits())) {
			if f := *s.fits()[name]; f != nil && (name != "last" || f != s.best) {
				stored.Fits[name] = storedFit{Floor: f.floor, Loss: f.loss, Exact: f.exact, Stop: f.stop, History: f.history}
				archive.Matrix(name, f.columns)
			}
		}
		archive.Floats(meanMember, npz.Shape{len(s.replicas.mean)}, s.replicas.mean)
		archive.Floats(squaresMember, npz.Shape{len(s.replicas.squares)}, s.replicas.squares)
		text, err := json.Marshal(stored)
		archive.Bytes(standingMember, text)
		return errors.Join(err, archive.Close())
	})
}

const startAfresh = "delete it or choose another name to start afresh"

func readCheckpoint(path, digest string, dim int, s *standing) (found bool, err error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err == nil && !info.Mode().IsRegular() {
		return false, errors.New("it is not a regular file; choose another name")
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return false, err
	}
	archive, err := npz.OpenArchive(bytes.NewReader(content), int64(len(content)))
	if err != nil || !archive.Has(versionMember) {
		return false, errors.New("it is cut short, damaged or no checkpoint at all; " + startAfresh)
	}
	r := checkpointReader{archive: archive}
	if version := r.floats(versionMember); r.err == nil && !slices.Equal(version, []float64{checkpointVersion}) {
		return false, fmt.Errorf("its version is %v, but this qtomo reads only %d; update qtomo", version, checkpointVersion)
	}
	stored := r.document()
	if r.err == nil && stored.Digest != digest {
		return false, errors.New("it belongs to another job, with other data or options; give the same files and flags again, or " + startAfresh)
	}
	if r.restore(stored, dim, s); r.err != nil {
		return false, fmt.Errorf("it is damaged (%w); %s", r.err, startAfresh)
	}
	return true, nil
}

// checkpointReader keeps its first failure.
type checkpointReader struct {
	archive *npz.Archive
	err     error
}

func (r *checkpointReader) read(name string, use func(*npz.Array) error) {
	if r.err != nil {
		return
	}
	array, err := r.archive.Open(name)
	if err == nil {
		err = use(array)
	}
	if err != nil {
		// The advice that comes with an archive's error is meant for data.
		cause, _, _ := strings.Cut(err.Error(), ";")
		r.err = fmt.Errorf("%s: %s", name, cause)
	}
}

func (r *checkpointReader) floats(name string) (all []float64) {
	r.read(name, func(a *npz.Array) error {
		return a.Reals(func(values []float64) error {
			all = append(all, values...)
			return nil
		})
	})
	return all
}

func (r *checkpointReader) document() (stored storedStanding) {
	r.read(standingMember, func(a *npz.Array) error {
		text, err := a.Bytes()
		if err != nil {
			return err
		}
		return json.Unmarshal(text, &stored)
	})
	return stored
}

func (r *checkpointReader) restore(stored storedStanding, dim int, s *standing) {
	s.search = search{phase: stored.Phase, firstLoss: stored.FirstLoss, misses: stored.Misses, trials: stored.Trials, limit: stored.Limit, underfit: stored.Underfit, gap: stored.Gap}
	s.replicas, s.evaluations = stored.Replicas, stored.Evaluations
	s.replicas.mean, s.replicas.squares = r.floats(meanMember), r.floats(squaresMember)
	for name, place := range s.fits() {
		if f, ok := stored.Fits[name]; ok {
			r.read(name, func(a *npz.Array) (err error) {
				*place, err = f.restored(a, dim)
				return err
			})
		}
	}
	if s.last == nil {
		s.last = s.best
	}
	known := slices.Contains([]phase{growing, pruning, certifying, certified}, s.phase)
	if r.err == nil && (!known || s.phase != growing && s.best == nil || len(s.replicas.mean) != len(s.replicas.squares) || s.replicas.Done < 0) {
		r.err = errors.New("its parts do not agree")
	}
}

func (f storedFit) restored(columns *npz.Array, dim int) (*fit, error) {
	shape := columns.Shape()
	if len(shape) != 2 || shape[0] != dim || shape[1] < 1 || shape[1] > dim {
		return nil, fmt.Errorf("shape %s does not suit the data", shape)
	}
	elements, err := columns.Complex()
	if err != nil {
		return nil, err
	}
	if !(math.Abs(cmat.Norm(elements)-1) < 1e-6 && f.Floor >= 0 && f.Floor <= 1) || len(f.History) == 0 && f.Floor < 1 {
		return nil, errors.New("it holds no state")
	}
	return &fit{mixture: mixture{columns: mat.NewCDense(dim, shape[1], elements), floor: f.Floor}, loss: f.Loss, exact: f.Exact, stop: f.Stop, history: f.History}, nil
}
