package labfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
)

func TestWriteKeepsEveryBit(t *testing.T) {
	for _, c := range soundTables {
		path := fileWith(t, c.text)
		record, err := Read(path, Options{})
		must(t, err)
		must(t, Write(path, record))
		again, err := Read(path, Options{})
		must(t, err)
		if got, want := describe(again, -1), describe(record, -1); got != want || again.Source().Assumptions != nil {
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
	for cause, err := range map[string]error{
		"readout errors": Write(path, record),
		"no record":      Write(path, nil),
		"invalid":        Write(path, &measure.Counts{}),
		"no state":       WriteState(path, nil),
		"is no state":    WriteResult(path, &Saved{}),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), path) {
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
