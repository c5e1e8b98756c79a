package labfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
)

// sweepArray holds the document that lists the groups of a sweep.
const sweepArray = "sweep"

// SavedSweep is the content of the result file of a sweep. Its other fields are those of [Saved].
type SavedSweep struct {
	tomo.Sweep
	Reading Options
	Options tomo.Options
	Target  string
	Command []string
	Version string
}

// Saved returns one group as a result of its own, or nil if it failed.
func (s *SavedSweep) Saved(group int) *Saved {
	g := s.Groups[group]
	if g.Result == nil {
		return nil
	}
	return &Saved{
		Result: *g.Result, Inputs: g.Inputs, Notes: g.Notes,
		Reading: s.Reading, Options: s.Options, Target: s.Target, Command: s.Command, Version: s.Version,
	}
}

// Sweep returns the result as the only group of a sweep without labels.
func (s *Saved) Sweep() *SavedSweep {
	return &SavedSweep{
		Sweep:   tomo.Sweep{Groups: []tomo.Group{{Result: &s.Result, Inputs: s.Inputs, Notes: s.Notes}}},
		Reading: s.Reading, Options: s.Options, Target: s.Target, Command: s.Command, Version: s.Version,
	}
}

type sweepDocument struct {
	By     string          `json:"by"`
	Groups []groupDocument `json:"groups"`
}

type groupDocument struct {
	Group string `json:"group"`
	Error string `json:"error,omitempty"`
}

// WriteSweep is WriteResult for a sweep. The arrays of group i have the names of those
// of a single result, after "i/".
func WriteSweep(path string, saved *SavedSweep) error {
	if saved == nil || len(saved.Groups) == 0 {
		return cannotWrite(path, errNoState)
	}
	summary, list := saved.Summary(), sweepDocument{By: saved.By}
	for _, g := range summary.Groups {
		list.Groups = append(list.Groups, groupDocument{g.Group, g.Error})
	}
	summaryJSON, summaryErr := json.Marshal(summary)
	listJSON, listErr := json.Marshal(list)
	provenanceJSON, provenanceErr := json.Marshal(provenance{
		Inputs: saved.Inputs(), Reading: saved.Reading, Options: saved.Options,
		Target: saved.Target, Command: saved.Command, Version: saved.Version,
	})
	if err := errors.Join(summaryErr, listErr, provenanceErr); err != nil {
		return cannotWrite(path, err)
	}
	return writeFile(path, func(w io.Writer) error {
		archive := npz.NewWriter(w)
		version := int64(denseVersion)
		for _, g := range saved.Groups {
			version = max(version, versionOf(g.Result))
		}
		archive.Int(versionArray, version)
		archive.Bytes(sweepArray, listJSON)
		archive.Bytes(summaryArray, summaryJSON)
		archive.Bytes(provenanceArray, provenanceJSON)
		for i := range saved.Groups {
			if group := saved.Saved(i); group != nil {
				// The command may name every file of the sweep, so it stands only once.
				group.Command = nil
				documents, err := documentsOf(group)
				if err != nil {
					return format.Unsuitable(err.Error())
				}
				archive.Folder = strconv.Itoa(i) + "/"
				writeArrays(archive, &group.Result, documents)
			}
		}
		return archive.Close()
	})
}

// ReadResults reads a file from WriteSweep. That of a single result gives one group, and
// an empty By. Every failure is an *Error.
func ReadResults(path string) (*SavedSweep, error) {
	return source.ReadBinary(path, func(content *io.SectionReader) (*SavedSweep, error) {
		archive, err := openVersioned(content)
		if err != nil {
			return nil, err
		}
		if archive.Has(sweepArray) {
			return savedSweep(archive)
		}
		saved, err := savedResult(archive)
		if err != nil {
			return nil, err
		}
		return saved.Sweep(), nil
	})
}

func savedSweep(archive *npz.Archive) (*SavedSweep, error) {
	list, listErr := readMember(archive, sweepArray, decodeJSON[sweepDocument])
	made, err := readMember(archive, provenanceArray, decodeJSON[provenance])
	if err := cmp.Or(listErr, err); err != nil {
		return nil, err
	}
	if len(list.Groups) == 0 {
		return nil, errors.New("its sweep has no groups; write the result again")
	}
	sweep := &SavedSweep{
		Sweep:   tomo.Sweep{By: list.By},
		Reading: made.Reading, Options: made.Options, Target: made.Target, Command: made.Command, Version: made.Version,
	}
	for i, listed := range list.Groups {
		group := tomo.Group{Label: listed.Group, Err: errors.New(listed.Error)}
		if listed.Error == "" {
			saved, err := savedResult(archive.Folder(strconv.Itoa(i) + "/"))
			if err != nil {
				return nil, fmt.Errorf("group %d: %w", i, err)
			}
			group = tomo.Group{Label: listed.Group, Result: &saved.Result, Inputs: saved.Inputs, Notes: saved.Notes}
		}
		sweep.Groups = append(sweep.Groups, group)
	}
	return sweep, nil
}
