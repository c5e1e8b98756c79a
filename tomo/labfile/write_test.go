package labfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

func TestWriteKeepsEveryBit(t *testing.T) {
	for _, c := range soundTables {
		path := fileWith(t, c.text)
		record, err := Read(path, Options{})
		must(t, err)
		must(t, Write(path, record))
		again, err := Read(path, Options{})
		must(t, err)
		if got, want := spell(again, -1), spell(record, -1); got != want || again.Source().Assumptions != nil {
			t.Errorf("%s: got %s assuming %q, want %s", c.name, got, again.Source().Assumptions, want)
		}
	}
}

func TestFailedWriteLeavesTheOlderFile(t *testing.T) {
	const older = longHeader + "X,0,5\n"
	path := fileWith(t, older)
	record, err := Read(path, Options{})
	must(t, err)
	record.(*measure.Counts).Readout = []measure.ReadoutError{{P1Given0: 0.01}}
	state, err := density.Named("0", 1)
	must(t, err)
	z, err := pauli.Parse("Z")
	must(t, err)
	for cause, err := range map[string]error{
		"readout errors": Write(path, record),
		"no record":      Write(path, nil),
		"invalid":        Write(path, &measure.Counts{}),
		"no state":       WriteState(path, nil),
		"is no state":    WriteResult(path, &Saved{}),
		"WriteState":     WriteResult(path, &Saved{Result: tomo.Result{State: state}}),
		"JSON holds": Write(path+".json", &measure.Expectations{
			Observables: []pauli.String{z}, Values: []float64{1}, Stderr: []float64{0.1},
		}),
	} {
		_, refused := errors.AsType[*Error](err)
		if !refused || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), path) {
			t.Errorf("error %v, want the path and %q", err, cause)
		}
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != older {
		t.Errorf("the older file holds %q, %v", got, err)
	}
}

func TestCheckOutput(t *testing.T) {
	input := fileWith(t, "data")
	dir := filepath.Dir(input)
	fresh, alias := filepath.Join(dir, "fresh"), filepath.Join(dir, "alias")
	must(t, os.Link(input, alias))
	must(t, CheckOutput(fresh, input))
	for path, want := range map[string]string{
		input:                               "would overwrite",
		alias:                               "would overwrite",
		dir + "/./fresh":                    "would overwrite",
		dir:                                 "is a directory",
		filepath.Join(dir, "absent", "out"): "create its directory",
	} {
		wantError(t, CheckOutput(path, input, fresh), path, 0, want)
	}
	if entries, err := os.ReadDir(dir); err != nil || len(entries) != 2 {
		t.Errorf("the directory holds %v, %v", entries, err)
	}
}
