package checkpoint

import (
	"bytes"
	"cmp"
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

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/solver"
	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/fit"
	"github.com/qtomo/qtomo/tomo/internal/interval"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// A checkpoint is a NumPy archive: its version, a JSON document, a matrix of
// columns for each fit that the document names, and the sums of the bootstrap.
// The archive's checksums cover every byte that is read.
const (
	// version 1 had no local noise and no binomial likelihood.
	version = 2

	versionMember  = "checkpoint_version"
	documentMember = "standing"
	meanMember     = "bootstrap_mean"
	squaresMember  = "bootstrap_squares"
	// These two may be missing.
	keptMember   = "bootstrap_states"
	rivalsMember = "rival_states"
)

type document struct {
	Digest string `json:"digest"`
	choose.State
	Fits        map[string]storedFit `json:"fits"`
	Replicas    interval.Replicas    `json:"replicas"`
	Evaluations int                  `json:"evaluations"`
	// Steps is all that a file of Steps has besides its digest.
	Steps []Step `json:"steps,omitempty"`
}

type storedFit struct {
	Floor   float64            `json:"floor"`
	Loss    float64            `json:"loss"`
	Exact   bool               `json:"exact"`
	Stop    solver.Stop        `json:"stop"`
	History []solver.Iteration `json:"history"`
	Sparse  bool               `json:"sparse,omitempty"`
	Family  *noise.Family      `json:"noise_family,omitempty"`
	Rates   []float64          `json:"noise_rates,omitempty"`
}

// fits names the places of a state's fits. A last fit is stored only where it is not the best.
func (s State) fits() map[string]**fit.Fit {
	return map[string]**fit.Fit{
		"best": &s.Choice.Best, "last": &s.Choice.Last, "first": &s.Choice.First, "defender": &s.Choice.Defender,
		"current": &s.Journal.Current,
	}
}

func storedFitOf(f *fit.Fit) storedFit {
	stored := storedFit{
		Floor: f.Floor, Loss: f.Loss, Exact: f.Exact, Stop: f.Stop, History: f.History, Sparse: f.Sparse,
	}
	if f.Noise != nil {
		stored.Family, stored.Rates = &f.Noise.Family, f.Noise.Values
	}
	return stored
}

func (f *File) write(w io.Writer) error {
	s, archive := f.state, npz.NewWriter(w)
	stored := document{
		Digest: f.digest, State: *s.Choice, Fits: make(map[string]storedFit),
		Replicas: *s.Replicas, Evaluations: s.Journal.Evaluations,
	}
	archive.Int(versionMember, version)
	for _, name := range slices.Sorted(maps.Keys(s.fits())) {
		if one := *s.fits()[name]; one != nil && (name != "last" || one != s.Choice.Best) {
			stored.Fits[name] = storedFitOf(one)
			archive.Matrix(name, one.Columns)
		}
	}
	archive.Floats(meanMember, npz.Shape{len(s.Replicas.Mean)}, s.Replicas.Mean)
	archive.Floats(squaresMember, npz.Shape{len(s.Replicas.Squares)}, s.Replicas.Squares)
	if s.Replicas.KeptCount > 0 {
		archive.Floats(keptMember, npz.Shape{len(s.Replicas.Kept)}, s.Replicas.Kept)
		archive.Floats(rivalsMember, npz.Shape{len(s.Replicas.KeptRivals)}, s.Replicas.KeptRivals)
	}
	text, err := json.Marshal(stored)
	archive.Bytes(documentMember, text)
	return errors.Join(err, archive.Close())
}

const startAfresh = "delete it or choose another name to start afresh"

// open returns nil if there is no file.
func (f *store) open() (*reader, error) {
	if info, err := os.Stat(f.path); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a regular file; choose another name")
	}
	content, err := os.ReadFile(f.path)
	if err != nil {
		return nil, err
	}
	archive, err := npz.OpenArchive(bytes.NewReader(content), int64(len(content)))
	if err != nil || !archive.Has(versionMember) {
		return nil, errors.New("it is cut short, damaged or no checkpoint at all; " + startAfresh)
	}
	r := &reader{archive: archive}
	its := r.floats(versionMember)
	r.outdated = slices.Equal(its, []float64{1})
	if r.err == nil && !r.outdated && !slices.Equal(its, []float64{version}) {
		return nil, fmt.Errorf("its version is %v, but this qtomo reads only up to %d; update qtomo", its, version)
	}
	r.stored = r.document()
	if r.err == nil && r.stored.Digest != f.digest {
		return nil, errors.New("it belongs to another job, with other data or options; " +
			"give the same files and flags again, or " + startAfresh)
	}
	return r, nil
}

func (f *File) read(traits model.Traits) (found bool, err error) {
	r, err := f.open()
	if r == nil {
		return false, err
	}
	f.Outdated = r.outdated
	r.restore(r.stored, traits, f.state)
	return true, r.damage()
}

// damage returns the reader's failure, with its remedy.
func (r *reader) damage() error {
	if r.err == nil {
		return nil
	}
	return fmt.Errorf("it is damaged (%w); %s", r.err, startAfresh)
}

// reader keeps its first failure.
type reader struct {
	archive  *npz.Archive
	stored   document
	outdated bool
	err      error
}

func (r *reader) read(name string, use func(*npz.Array) error) {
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

func (r *reader) floats(name string) (all []float64) {
	r.read(name, func(a *npz.Array) (err error) {
		all, err = a.AllReals()
		return err
	})
	return all
}

// states reads a list of so many.
func (r *reader) states(name string, count int, traits model.Traits) interval.States {
	states := interval.States(r.floats(name))
	all, err := states.Mixtures(traits)
	if err == nil && len(all) != count {
		err = errors.New("its parts do not agree")
	}
	r.err = cmp.Or(r.err, err)
	return states
}

func (r *reader) document() (stored document) {
	r.read(documentMember, func(a *npz.Array) error {
		text, err := a.Bytes()
		if err != nil {
			return err
		}
		return json.Unmarshal(text, &stored)
	})
	return stored
}

func (r *reader) restore(stored document, traits model.Traits, s State) {
	*s.Choice, *s.Replicas, s.Journal.Evaluations = stored.State, stored.Replicas, stored.Evaluations
	s.Replicas.Mean, s.Replicas.Squares = r.floats(meanMember), r.floats(squaresMember)
	if s.Replicas.KeptCount != 0 {
		s.Replicas.Kept = r.states(keptMember, s.Replicas.KeptCount, traits)
		s.Replicas.KeptRivals = r.states(rivalsMember, len(s.Replicas.Rivals), traits)
	}
	for name, place := range s.fits() {
		if one, ok := stored.Fits[name]; ok {
			r.read(name, func(a *npz.Array) (err error) {
				*place, err = one.restored(a, traits)
				return err
			})
		}
	}
	s.Choice.Last = cmp.Or(s.Choice.Last, s.Choice.Best)
	hasBest := slices.Contains([]choose.Phase{choose.Pruning, choose.Certifying, choose.Certified}, stored.Phase)
	sound := stored.Phase == choose.Growing || hasBest && s.Choice.Best != nil
	if r.err == nil && (!sound || len(s.Replicas.Mean) != len(s.Replicas.Squares) || s.Replicas.Done < 0) {
		r.err = errors.New("its parts do not agree")
	}
}

func (f storedFit) restored(columns *npz.Array, traits model.Traits) (*fit.Fit, error) {
	shape, dim := columns.Shape(), traits.Dim
	if len(shape) != 2 || shape[0] != dim || shape[1] < 1 || shape[1] > dim {
		return nil, fmt.Errorf("shape %s does not suit the data", shape)
	}
	elements, err := columns.Complex()
	if err != nil {
		return nil, err
	}
	isState := math.Abs(cmat.Norm(elements)-1) < 1e-6 && f.Floor >= 0 && f.Floor <= 1
	if !isState || len(f.History) == 0 && f.Floor < 1 {
		return nil, errors.New("it holds no state")
	}
	mixture := model.Mixture{
		Columns: mat.NewCDense(dim, shape[1], elements), Floor: f.Floor, Sparse: f.Sparse, Inputs: traits.Inputs,
	}
	if family := f.Family; family != nil {
		if *family != traits.Family(family.Detail) || family.Detail < noise.Shared || family.Detail > noise.Pairs ||
			len(f.Rates) != family.Size() || slices.Min(f.Rates) < 0 || slices.Max(f.Rates) > noise.MaxRate {
			return nil, errors.New("its noise does not suit the data")
		}
		mixture.Noise = family.With(f.Rates)
	}
	return &fit.Fit{
		Fitted: model.Fitted{Mixture: mixture, Loss: f.Loss, Exact: f.Exact}, Stop: f.Stop, History: f.History,
	}, nil
}
