package labfile

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
	"github.com/qtomo/qtomo/tomo/labfile/internal/readout"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// ReadSweep is ReadAll for data that may hold several states. It makes a group of each
// value in the column Options.By, or of each file. Qiskit's conditional and composite
// experiments make groups by themselves. Any other data are one group without a label.
//
// Groups come in the order of the files. A fault that concerns only one of them is
// its Err, and loses none of the others. Every failure is an *Error.
func ReadSweep(paths []string, options Options) (measure.Sweep, error) {
	return readPaths(paths, options, ofState)
}

func readPaths(paths []string, options Options, of subject) (measure.Sweep, error) {
	if len(paths) == 0 {
		return measure.Sweep{}, &Error{File: `""`, Err: errors.New("no file is named; give at least one")}
	}
	var sources []source.Source
	for _, path := range paths {
		sources = append(sources, source.File(path))
	}
	return readSweep(sources, options, of)
}

// reader reads the files of one call.
type reader struct {
	options Options
	subject subject
	known   []format.Format
	// conf has the file of Options.Conf, and readout that of Options.Readout, if they are given.
	conf    []measure.Input
	readout *readout.Table

	by      string
	groups  []*gathered
	byLabel map[string]*gathered
}

// gathered holds the parts that share a label, one from each file that has it.
type gathered struct {
	label string
	parts []pool.Part
	err   error
}

func newReader(options Options, of subject) (*reader, error) {
	request, err := options.request()
	if err != nil {
		return nil, err
	}
	request.Process = of == ofProcess
	conf, confInputs, err := readConf(options.Conf)
	r := &reader{
		options: options, subject: of, known: formats(request, conf), conf: confInputs, byLabel: map[string]*gathered{},
	}
	if options.Readout != "" {
		r.readout = readout.NewTable(source.File(options.Readout), tables.Columns(options.Columns), request.Rules,
			options.Keep)
	}
	return r, err
}

func readSweep(sources []source.Source, options Options, of subject) (sweep measure.Sweep, err error) {
	if err := cmp.Or(options.Validate(), options.checkSubject(of)); err != nil {
		return sweep, fileerr.InFile(sources[0].Name(), err)
	}
	r, err := newReader(options, of)
	if err != nil {
		return sweep, err
	}
	var noMatch error
	for _, s := range sources {
		switch err := r.add(s); {
		case errors.Is(err, format.ErrNoMatch):
			noMatch = cmp.Or(noMatch, err)
		case err != nil && options.By == ByFile:
			r.by = cmp.Or(r.by, ByFile)
			r.gather(format.Group{Label: s.Name(), Err: err})
		case err != nil:
			return sweep, err
		}
	}
	if r.groups == nil {
		return sweep, noMatch
	}
	sweep.By = r.by
	for _, g := range r.groups {
		group := measure.Group{Label: g.label, Err: g.err}
		if g.err == nil {
			group.Record, group.Err = r.join(g.parts)
		}
		sweep.Groups = append(sweep.Groups, group)
	}
	if !slices.ContainsFunc(sweep.Groups, func(g measure.Group) bool { return g.Err == nil }) {
		return measure.Sweep{}, sweep.Groups[0].Err
	}
	return sweep, nil
}

// add reads one file of measurements with the first format that recognizes it.
func (r *reader) add(s source.Source) error {
	var file format.File
	input, err := s.Read(func(c source.Content) (_ string, err error) {
		file, err = r.known[slices.IndexFunc(r.known, func(f format.Format) bool { return f.Recognize(c) })].Read(c)
		return file.Format, err
	})
	if err != nil {
		return err
	}
	by, groups := file.By, file.Groups
	if by == "" {
		groups = []format.Group{{Part: file.Part}}
	}
	if r.options.By == ByFile {
		by = joinLabels(ByFile, by)
	} else if r.groups != nil && by != r.by {
		return fileerr.Newf(input.Name, 0, "it does not fall into the same kind of groups as the files before it; "+
			"give --by file to fit each by itself")
	}
	r.by = by
	for _, g := range groups {
		if r.options.By == ByFile {
			g.Label = joinLabels(input.Name, g.Label)
		}
		if g.Err == nil {
			g.Err = cmp.Or(checkInputs(g.Part, file.Format, r.subject), explainEmpty(g.Part), g.Record.Validate(),
				r.options.suit(g.Record, file.Takes))
		}
		if g.Err != nil {
			g.Err = fileerr.InFile(input.Name, g.Err)
		} else {
			r.options.apply(g.Record, file.Takes)
			g.Record.Source().Inputs = []measure.Input{input}
		}
		r.gather(g)
	}
	return nil
}

func joinLabels(outer, inner string) string {
	if inner == "" {
		return outer
	}
	return outer + ", " + inner
}

// explainEmpty names the cause where the selection has left no shot.
func explainEmpty(part pool.Part) error {
	if floats.Sum(slices.Collect(maps.Values(part.Discards))) > 0 && tally.ShotsOf(part.Record) == 0 {
		return errors.New("every shot was discarded; check the pattern of --postselect, " +
			"which has a character for each bit of an outcome as it is written")
	}
	return nil
}

func (r *reader) gather(g format.Group) {
	all := r.byLabel[g.Label]
	if all == nil {
		all = &gathered{label: g.Label}
		r.byLabel[g.Label], r.groups = all, append(r.groups, all)
	}
	all.parts, all.err = append(all.parts, g.Part), cmp.Or(all.err, g.Err)
}

// join makes the record of one group.
func (r *reader) join(parts []pool.Part) (measure.Record, error) {
	record, err := pool.Join(parts)
	if err != nil {
		return nil, err
	}
	origin := record.Source()
	pointToProcess(origin, parts)
	origin.Inputs = append(origin.Inputs, r.conf...)
	if r.readout != nil {
		if err := r.readout.Add(record); err != nil {
			return nil, err
		}
	}
	if len(r.options.Keep) > 0 {
		if record, err = pool.Keep(record, r.options.Keep); err != nil {
			return nil, fileerr.InFile(origin.Inputs[0].Name, err)
		}
	}
	return record, nil
}
