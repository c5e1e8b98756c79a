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
	"github.com/qtomo/qtomo/tomo/process"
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
	version := int64(denseVersion)
	for _, g := range saved.Groups {
		version = max(version, versionOf(g.Result))
	}
	made := provenance[tomo.Options]{
		Inputs: saved.Inputs(), Reading: saved.Reading, Options: saved.Options,
		Target: saved.Target, Command: saved.Command, Version: saved.Version,
	}
	return writeGroups(path, version, list, summary, made, func(archive *npz.Writer, i int) error {
		group := saved.Saved(i)
		// The command may name every file of the sweep, so it stands only once.
		group.Command = nil
		documents, err := documentsOf(group)
		if err == nil {
			writeArrays(archive, &group.Result, documents)
		}
		return err
	})
}

// writeGroups writes the file of a sweep. It calls write in the folder of each group that has a result.
func writeGroups[S tomo.SweepSummary | process.SweepSummary, O tomo.Options | process.Options](
	path string, version int64, list sweepDocument, summary S, made provenance[O],
	write func(archive *npz.Writer, group int) error,
) error {
	summaryJSON, summaryErr := json.Marshal(summary)
	listJSON, listErr := json.Marshal(list)
	provenanceJSON, provenanceErr := json.Marshal(made)
	if err := errors.Join(summaryErr, listErr, provenanceErr); err != nil {
		return cannotWrite(path, err)
	}
	return writeFile(path, func(w io.Writer) error {
		archive := npz.NewWriter(w)
		archive.Int(versionArray, version)
		archive.Bytes(sweepArray, listJSON)
		archive.Bytes(summaryArray, summaryJSON)
		archive.Bytes(provenanceArray, provenanceJSON)
		for i, group := range list.Groups {
			if group.Error != "" {
				continue
			}
			archive.Folder = strconv.Itoa(i) + "/"
			if err := write(archive, i); err != nil {
				return format.Unsuitable(err.Error())
			}
		}
		return archive.Close()
	})
}

// ReadResults reads a file from WriteSweep. That of a single result gives one group, and
// an empty By. Every failure is an *Error.
func ReadResults(path string) (*SavedSweep, error) {
	return source.ReadBinary(path, func(content *io.SectionReader) (*SavedSweep, error) {
		archive, ofProcess, err := openVersioned(content)
		switch {
		case err != nil:
			return nil, err
		case ofProcess:
			return nil, errProcessResult
		}
		return savedSweep(archive)
	})
}

// Results is the content of any result file. One of its fields is set.
type Results struct {
	States    *SavedSweep
	Processes *SavedProcessSweep
}

// ReadAnyResults is ReadResults or ReadProcessResults, whichever the file needs.
func ReadAnyResults(path string) (*Results, error) {
	return source.ReadBinary(path, parseAnyResults)
}

func parseAnyResults(content *io.SectionReader) (*Results, error) {
	var results Results
	archive, ofProcess, err := openVersioned(content)
	switch {
	case ofProcess:
		results.Processes, err = savedProcessSweep(archive)
	case err == nil:
		results.States, err = savedSweep(archive)
	}
	return &results, err
}

func savedSweep(archive *npz.Archive) (*SavedSweep, error) {
	if !archive.Has(sweepArray) {
		saved, err := savedResult(archive)
		if err != nil {
			return nil, err
		}
		return saved.Sweep(), nil
	}
	var groups []tomo.Group
	by, made, err := readGroups[tomo.Options](archive, func(label string, failure error, folder *npz.Archive) error {
		group := tomo.Group{Label: label, Err: failure}
		if failure == nil {
			saved, err := savedResult(folder)
			if err != nil {
				return err
			}
			group.Result, group.Inputs, group.Notes = &saved.Result, saved.Inputs, saved.Notes
		}
		groups = append(groups, group)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &SavedSweep{
		Sweep:   tomo.Sweep{By: by, Groups: groups},
		Reading: made.Reading, Options: made.Options, Target: made.Target, Command: made.Command, Version: made.Version,
	}, nil
}

// readGroups calls read for each group of a sweep, with the failure of one that has no result.
func readGroups[O tomo.Options | process.Options](
	archive *npz.Archive, read func(label string, failure error, folder *npz.Archive) error,
) (by string, made provenance[O], err error) {
	list, listErr := readMember(archive, sweepArray, decodeJSON[sweepDocument])
	made, err = readMember(archive, provenanceArray, decodeJSON[provenance[O]])
	if err := cmp.Or(listErr, err); err != nil {
		return "", made, err
	}
	if len(list.Groups) == 0 || list.By == "" && list.Groups[0].Error != "" {
		return "", made, errors.New("its sweep has no groups; write the result again")
	}
	for i, listed := range list.Groups {
		var failure error
		if listed.Error != "" {
			failure = errors.New(listed.Error)
		}
		if err := read(listed.Group, failure, archive.Folder(strconv.Itoa(i)+"/")); err != nil {
			return "", made, fmt.Errorf("group %d: %w", i, err)
		}
	}
	return list.By, made, nil
}
