// Package tally adds up shots as they are read, and applies the rules that select them.
package tally

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// Histograms gathers counts that come in any order. Its zero value is empty.
type Histograms struct {
	byKey   map[histogramKey]*Histogram
	inOrder []*Histogram
	// latest was asked for last, and is most often the next one too.
	latest    *Histogram
	latestKey histogramKey
}

type histogramKey struct {
	input string
	axes  notation.Axes
}

// Histogram holds the counts of one basis as they were listed, since its repeats are yet to be compared.
type Histogram struct {
	basis pauli.Basis
	flips uint32
	// wide stands in for both beyond pauli.MaxQubits, as in notation.Axes.
	wide  string
	input notation.Input
	rows  []agreement.Row
}

// Basis returns the basis as it was written.
func (h *Histogram) Basis() pauli.Basis { return h.basis }

// Add counts further shots of an outcome, as its reader codes it.
func (h *Histogram) Add(row agreement.Row) { h.rows = append(h.rows, row) }

// Of returns the histogram of a basis, and starts one if the basis is new.
func (h *Histograms) Of(axes notation.Axes) (*Histogram, error) {
	return h.OfInput(notation.Input{}, axes)
}

// OfInput is Of for a process, in which each input has histograms of its own.
func (h *Histograms) OfInput(input notation.Input, axes notation.Axes) (*Histogram, error) {
	key := histogramKey{input.Name, axes}
	if h.latest == nil {
		h.byKey = make(map[histogramKey]*Histogram)
	} else if h.latestKey == key {
		return h.latest, nil
	}
	histogram := h.byKey[key]
	if histogram == nil {
		var err error
		if histogram, err = h.startAxes(input, axes); err != nil {
			return nil, err
		}
	}
	key.axes.Wide = histogram.wide
	h.latest, h.latestKey = histogram, key
	return histogram, nil
}

func (h *Histograms) startAxes(input notation.Input, axes notation.Axes) (_ *Histogram, err error) {
	var basis pauli.Basis
	if axes.Wide != "" {
		// The letters may be part of a long line.
		axes.Wide, err = strings.Clone(axes.Wide), CheckBasis(axes)
	} else if basis, err = pauli.BasisOf(axes.Letters); err != nil {
		err = fmt.Errorf("%w; name the axis along which each qubit was measured; %s", err, notation.PulseAdvice)
	}
	if err != nil {
		return nil, err
	}
	histogram := h.Start(input, basis)
	histogram.flips, histogram.wide, h.byKey[histogramKey{input.Name, axes}] = axes.Flips, axes.Wide, histogram
	return histogram, nil
}

// Start returns a new histogram, even for a basis that has one.
func (h *Histograms) Start(input notation.Input, basis pauli.Basis) *Histogram {
	h.inOrder = append(h.inOrder, &Histogram{input: input, basis: basis})
	return h.inOrder[len(h.inOrder)-1]
}

// RereadInputs replaces each input, once all counts are in.
func (h *Histograms) RereadInputs(reread func(notation.Input) notation.Input) {
	for _, histogram := range h.inOrder {
		histogram.input = reread(histogram.input)
	}
}

// Listing tells how a file listed its counts.
type Listing struct {
	Rules Rules
	// Resolve turns the reader's code into an outcome, or Discarded. If it is nil, the code is that.
	Resolve func(code uint32) uint32
	// Spell stands in for Resolve beyond pauli.MaxQubits. It returns the digits that the rules have yet to select.
	Spell func(code uint32) []byte
	// Whole says that each entry is a whole histogram, and not a single count.
	Whole  bool
	Labels *agreement.Labels
}

// Counted is a record, with what it lost to the rules.
type Counted struct {
	// Record is a *measure.Counts, or a *measure.WideCounts beyond pauli.MaxQubits.
	measure.Record
	Prepared notation.Prepared
	// Discards has the discarded shots by the name of their setting. It is nil if the rules select nothing.
	Discards map[string]float64
}

// Finish empties the histograms into a record, with its settings in the order in which they first came.
func (h *Histograms) Finish(l Listing) (Counted, error) {
	if len(h.inOrder) > 0 && h.inOrder[0].wide != "" {
		return h.finishWide(l)
	}
	counts := &measure.Counts{}
	c := Counted{Record: counts}
	if l.Rules.Selects() {
		c.Discards = make(map[string]float64)
	}
	if err := h.place(l.Rules); err != nil {
		return c, err
	}
	var (
		sum     Sum
		rows    [][]agreement.Row
		repeats bool
	)
	for _, histogram := range h.inOrder {
		setting, discarded := l.settingOf(histogram, histogram.rows)
		sum.Add(histogram.input, setting)
		if l.Rules.Selects() {
			c.Discards[histogram.input.Before(setting.Basis.String())] += discarded
		}
		rows = append(rows, histogram.rows)
		repeats = repeats || l.repeats(histogram.rows, len(setting.Outcomes))
	}
	counts.Settings, c.Prepared = sum.Settings, sum.Prepared
	if repeats {
		repeated := "a basis"
		if c.Prepared != nil {
			repeated = "an input, a basis"
		}
		counts.Notes = append(counts.Notes, "added up the counts that repeat "+repeated+" and an outcome")
		test := func(p agreement.Partition) *agreement.Test { return h.test(l, p) }
		if conflict := agreement.Conflict(rows, l.Labels, l.Whole, test); conflict != "" {
			counts.Conflicts = append(counts.Conflicts, conflict)
		}
	}
	*h = Histograms{}
	return c, nil
}

// place gives each histogram its basis in the record.
func (h *Histograms) place(rules Rules) (err error) {
	if err := rules.placeInputs(h.inOrder); err != nil {
		return err
	}
	var first, heralds string
	for k, histogram := range h.inOrder {
		if histogram.basis, histogram.flips, heralds, err = rules.place(histogram); err != nil {
			return err
		}
		if k == 0 {
			first = heralds
		}
		if err := rules.compareHeralds(first, heralds); err != nil {
			return err
		}
	}
	return nil
}

// repeats reports whether the rows, which came to so many distinct outcomes, measure their basis more than once.
func (l Listing) repeats(rows []agreement.Row, outcomes int) bool {
	switch {
	case len(rows) == 0:
		return false
	case l.Whole && rows[0].Entry != rows[len(rows)-1].Entry:
		return true
	case len(rows) == outcomes:
		return false
	}
	codes := make([]uint32, len(rows))
	for i, row := range rows {
		codes[i] = row.Outcome
	}
	slices.Sort(codes)
	return len(slices.Compact(codes)) < len(rows) && (l.Resolve != nil || !l.Whole)
}

// settingOf adds up some rows of a histogram.
func (l Listing) settingOf(h *Histogram, rows []agreement.Row) (s measure.Setting, discarded float64) {
	kept := make([]agreement.Row, 0, len(rows))
	for _, row := range rows {
		if l.Resolve != nil {
			row.Outcome = l.Resolve(row.Outcome)
		}
		if row.Outcome == Discarded {
			discarded += row.Count
			continue
		}
		if l.Rules.ReverseOutcomes {
			row.Outcome = bits.Reverse32(row.Outcome) >> (32 - h.basis.Qubits())
		}
		row.Outcome ^= h.flips
		kept = append(kept, row)
	}
	slices.SortFunc(kept, func(a, b agreement.Row) int { return cmp.Compare(a.Outcome, b.Outcome) })
	merged := kept[:0]
	for _, row := range kept {
		if last := len(merged) - 1; last >= 0 && merged[last].Outcome == row.Outcome {
			merged[last].Count += row.Count
		} else {
			merged = append(merged, row)
		}
	}
	s = measure.Setting{Basis: h.basis, Outcomes: make([]uint32, len(merged)), Counts: make([]float64, len(merged))}
	for i, row := range merged {
		s.Outcomes[i], s.Counts[i] = row.Outcome, row.Count
	}
	return s, discarded
}

// test compares the runs of each histogram.
func (h *Histograms) test(l Listing, p agreement.Partition) *agreement.Test {
	t := agreement.OfCounts(p.Count)
	for k, histogram := range h.inOrder {
		byRun := make(map[int32][]agreement.Row)
		for i, run := range p.Runs[k] {
			byRun[run] = append(byRun[run], histogram.rows[i])
		}
		var runs []agreement.Run
		for _, number := range slices.Sorted(maps.Keys(byRun)) {
			setting, _ := l.settingOf(histogram, byRun[number])
			runs = append(runs, agreement.Run{Number: int(number), Input: histogram.input.Name, Setting: setting})
		}
		t.AddBasis(runs)
	}
	return t
}
