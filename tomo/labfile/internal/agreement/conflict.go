package agreement

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// Conflict tests the rows of one file, given by setting, in each way that they fall into
// runs. whole says that every entry is a run. It returns what was found, or "".
func Conflict(rows [][]Row, labels *Labels, whole bool, test func(Partition) *Test) string {
	return conflict(rows, labels, whole, false, test)
}

// conflict also takes outcomes that are sparse: so many that none need be seen twice.
func conflict(rows [][]Row, labels *Labels, whole, sparse bool, test func(Partition) *Test) string {
	var partitions []Partition
	admit := func(p Partition, ok bool) {
		if ok && !slices.ContainsFunc(partitions, func(earlier Partition) bool { return sameRuns(earlier, p) }) {
			partitions = append(partitions, p)
		}
	}
	columns := labels.varying()
	for _, column := range columns {
		admit(byColumn(rows, column, whole, sparse))
	}
	admit(inOrder(rows, whole))
	var (
		best *Finding
		name string
	)
	for _, p := range partitions {
		found := test(p).Conclude(len(partitions))
		if found != nil && (best == nil || p.Column != "" && found.explained > best.explained) {
			best, name = found, p.Column
		}
	}
	if best == nil {
		return ""
	}
	return best.conflict(name, columns)
}

// InSettings returns the conflict, if there is one, among settings of one file that repeat a basis.
func InSettings(settings []measure.Setting, prepared notation.Prepared) []string {
	var runs []Run
	for k, setting := range settings {
		if setting.Shots() > 1 {
			runs = append(runs, Run{k, k, prepared.At(k).Name, setting})
		}
	}
	if found := OfSettings(runs, len(settings)).Conclude(1); found != nil {
		return []string{found.conflict("", nil)}
	}
	return nil
}

func (f *Finding) conflict(column string, candidates []labelColumn) string {
	return fmt.Sprintf("the repeats %s, so the fit describes their average. %s", f,
		remedy(f.Subject(), column, candidates))
}

// Subject is what the runs were to have in common: "state" or "gate".
func (f *Finding) Subject() string {
	if f.ofGate {
		return "gate"
	}
	return "state"
}

// String says what the repeats do, as in "differ by more than their noise, …".
func (f *Finding) String() string {
	if f.Drifts {
		return fmt.Sprintf("drift from the first to the last (%.1fσ in %s)", f.Sigmas, f.Setting)
	}
	return fmt.Sprintf("differ by more than their noise (%.3gσ in %s)", f.Sigmas, f.Setting)
}

func remedy(subject, column string, candidates []labelColumn) string {
	if column != "" {
		word := describe.ShellWord(column)
		if column == "file" {
			// In lower case the word means the files themselves.
			word = "FILE"
		}
		return fmt.Sprintf("Column %s explains it: give --by %s to fit each %s, or --where %[2]s=VALUE "+
			"to choose one.",
			fileerr.Quote(column), word, subject)
	}
	if len(candidates) == 0 {
		return fmt.Sprintf("Give each %s a file of its own, and add --by file; or label the %[1]ss in a column, and "+
			"add --by COLUMN.", subject)
	}
	const most = 6
	var names []string
	for _, c := range candidates[:min(len(candidates), most)] {
		names = append(names, fileerr.Quote(c.name))
	}
	return fmt.Sprintf("If a column tells the %ss apart (the file has %s), give --by COLUMN to fit each.",
		subject, strings.Join(names, ", "))
}
