package quantum

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"golang.org/x/exp/trace"

	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// jobRegion spans, in an execution trace, the job that is profiled.
const jobRegion = "job"

// serialProfile follows the regions of a run on one thread, in the order of time.
type serialProfile struct {
	// open and ordered count the unfinished regions of each kind.
	open, ordered int
	// began is the start of the job, and serialSince that of the latest serial stretch.
	began, serialSince time.Duration
	total, serial      time.Duration
	stretches          map[string]serialStretches
}

// serialStretches sums the serial times that end at one call stack.
type serialStretches struct {
	before string
	count  int
	total  time.Duration
}

func newSerialProfile(began time.Duration) *serialProfile {
	return &serialProfile{stretches: make(map[string]serialStretches), began: began, serialSince: began}
}

func (p *serialProfile) isSerial() bool { return p.open == 0 || p.ordered > 0 }

// change begins a region of a name, by 1, or ends it, by −1.
func (p *serialProfile) change(at time.Duration, name string, by int, callers func() string) {
	wasSerial := p.isSerial()
	switch name {
	case parallel.OpenRegion:
		p.open += by
	case parallel.OrderedRegion:
		p.ordered += by
	}
	switch {
	case wasSerial && !p.isSerial():
		p.endStretch(at, callers())
	case !wasSerial:
		p.serialSince = at
	}
}

func (p *serialProfile) endStretch(at time.Duration, before string) {
	length, earlier := at-p.serialSince, p.stretches[before]
	p.serial += length
	p.stretches[before] = serialStretches{before, earlier.count + 1, earlier.total + length}
}

func (p *serialProfile) finish(at time.Duration) {
	p.endStretch(at, "the end of the job")
	p.total = at - p.began
}

func (p *serialProfile) serialShare() float64 { return p.serial.Seconds() / p.total.Seconds() }

func (p *serialProfile) longestStretches(most int) []serialStretches {
	sorted := slices.SortedFunc(maps.Values(p.stretches), func(a, b serialStretches) int {
		return cmp.Or(cmp.Compare(b.total, a.total), cmp.Compare(a.before, b.before))
	})
	return sorted[:min(most, len(sorted))]
}

// readSerialProfile reads an execution trace that holds a jobRegion.
func readSerialProfile(r io.Reader) (*serialProfile, error) {
	reader, err := trace.NewReader(r)
	if err != nil {
		return nil, err
	}
	var p *serialProfile
	for {
		event, err := reader.ReadEvent()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("the trace ends before its job")
		} else if err != nil {
			return nil, err
		}
		by, isRegion := map[trace.EventKind]int{trace.EventRegionBegin: 1, trace.EventRegionEnd: -1}[event.Kind()]
		if !isRegion {
			continue
		}
		switch at, name := time.Duration(event.Time()), event.Region().Type; {
		case name == jobRegion && by > 0:
			p = newSerialProfile(at)
		case p == nil:
		case name == jobRegion:
			p.finish(at)
			return p, nil
		default:
			p.change(at, name, by, func() string { return callers(event.Stack()) })
		}
	}
}

// callers names the innermost frames of a stack that lie outside the package parallel.
func callers(stack trace.Stack) string {
	const depth = 4
	var names []string
	for frame := range stack.Frames() {
		if strings.Contains(frame.Func, "/machine/parallel.") {
			continue
		}
		if names = append(names, fmt.Sprintf("%s:%d", path.Base(frame.Func), frame.Line)); len(names) == depth {
			break
		}
	}
	return strings.Join(names, " < ")
}
