// Package ratings reads the files of MovieLens and Jester, and others like them.
// It recognizes a format by its content, and holds 16 bytes for each rating.
package ratings

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/lowrank"
)

// Set is a matrix of users by items, numbered as they first appear. Its entries
// are distinct, and come user by user.
type Set struct {
	Users, Items int
	Entries      []lowrank.Entry
	Values       []float64
	// Notes tell what was skipped or assumed.
	Notes []string
}

// Read reads a text or an .xlsx workbook. Its errors begin with the path and the line.
func Read(path string) (*Set, error) {
	set, err := readFile(path)
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: %w; name a file of ratings, such as u.data or ratings.csv", path, fault.Err)
	}
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	return set, nil
}

func readFile(path string) (*Set, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if content := io.NewSectionReader(file, 0, info.Size()); table.IsWorkbook(content) {
		return readWorkbook(content)
	}
	return readText(file)
}

// dropRepeats groups the entries by user, and keeps the last rating of each pair.
func (s *Set) dropRepeats() {
	next := make([]int, s.Users+1)
	for _, e := range s.Entries {
		next[e.Row+1]++
	}
	for i := range s.Users {
		next[i+1] += next[i]
	}
	entries, values := make([]lowrank.Entry, len(s.Entries)), make([]float64, len(s.Values))
	for k, e := range s.Entries {
		entries[next[e.Row]], values[next[e.Row]] = e, s.Values[k]
		next[e.Row]++
	}
	latest, kept, changed := make([]int, s.Items), 0, 0
	for k, e := range entries {
		at := latest[e.Column]
		if at >= kept || entries[at] != e {
			at, latest[e.Column] = kept, kept
			kept++
		} else if values[at] != values[k] {
			changed++
		}
		entries[at], values[at] = e, values[k]
	}
	if kept < len(entries) {
		s.Notes = append(s.Notes, fmt.Sprintf("ratings that repeat a user and an item: %d, with another value: %d; "+
			"kept the last in the file", len(entries)-kept, changed))
	}
	s.Entries, s.Values = entries[:kept], values[:kept]
}
