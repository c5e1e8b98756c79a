package agreement

import (
	"slices"
)

// Row is a count as a file lists it.
type Row struct {
	Outcome uint32
	// Entry numbers the row of the table, or the circuit, that lists it.
	Entry uint32
	Count float64
}

// wholeRow stands for a value or a projection, which is a run by itself and not a single shot.
func wholeRow(entry int) Row { return Row{Entry: uint32(entry), Count: 2} }

// Partition assigns the rows of each setting to runs. It matters that these are true
// runs: a histogram that is cut in two, as by a column of row numbers, contradicts itself.
type Partition struct {
	// Column is empty for runs that only the order of the rows shows.
	Column string
	// Runs has the run of each row, below Count. It is nil for a setting that is not to be tested.
	Runs  [][]int32
	Count int
}

// shape describes how the rows of one setting fall into runs.
type shape struct {
	runs int
	// mixes tells that some run has two outcomes, and repeats that one has an outcome
	// in two entries. Single shots do that by nature, and so do not count.
	mixes, repeats bool
	// recurs tells that some outcome is in two runs, and common that one is in all.
	recurs, common bool
	// even tells that all runs have as many shots, and varied that the setting has two outcomes.
	even, varied bool
}

// isSound reports whether the runs look like whole histograms.
func (s shape) isSound() bool { return s.even || s.common }

func shapeOf(rows []Row, runs []int32) shape {
	type place struct {
		run     int32
		outcome uint32
	}
	entryOf, runsWith := make(map[place]uint32), make(map[uint32]int)
	shots := make(map[int32]float64)
	var s shape
	for i, row := range rows {
		shots[runs[i]] += row.Count
		if entry, seen := entryOf[place{runs[i], row.Outcome}]; seen {
			s.repeats = s.repeats || entry != row.Entry && row.Count > 1
		} else {
			entryOf[place{runs[i], row.Outcome}] = row.Entry
			runsWith[row.Outcome]++
		}
	}
	s.runs, s.mixes, s.varied, s.even = len(shots), len(entryOf) > len(shots), len(runsWith) > 1, true
	for _, count := range runsWith {
		s.recurs, s.common = s.recurs || count > 1, s.common || count == s.runs
	}
	for _, count := range shots {
		s.even = s.even && count == shots[runs[0]]
	}
	return s
}

// byColumn reports whether the values of a column label runs. Such a value comes with
// most settings and with any outcome, and lists each outcome once, or else has as
// many shots as the others. Row numbers and columns derived from the counts do not.
// Where outcomes are too sparse to recur, equal shots or whole histograms have to show it.
func byColumn(rows [][]Row, column labelColumn, whole, sparse bool) (p Partition, ok bool) {
	p = Partition{Column: column.name, Runs: make([][]int32, len(rows))}
	index := make(map[uint32]int32)
	for _, hash := range column.hashes {
		if _, seen := index[hash]; !seen {
			index[hash] = int32(len(index))
		}
		if 2*len(index) > len(column.hashes) {
			return p, false
		}
	}
	p.Count = len(index)
	all, doubtful := shape{even: true}, []int(nil)
	for k, setting := range rows {
		for _, row := range setting {
			p.Runs[k] = append(p.Runs[k], index[column.hashes[row.Entry]])
		}
		s := shapeOf(setting, p.Runs[k])
		if !s.isSound() {
			doubtful = append(doubtful, k)
		}
		all = shape{
			runs: all.runs + s.runs, mixes: all.mixes || s.mixes, repeats: all.repeats || s.repeats,
			recurs: all.recurs || s.recurs, even: all.even && s.even, varied: all.varied || s.varied,
		}
	}
	// A rounded probability comes with most settings by chance, but hardly with all.
	if !whole && all.runs < p.Count*len(rows) {
		for _, k := range doubtful {
			p.Runs[k] = nil
		}
		if 2*len(doubtful) >= len(rows) {
			return p, false
		}
	}
	crossed := all.runs > p.Count && 2*all.runs >= p.Count*len(rows)
	recurs := all.recurs || sparse && (all.even || whole)
	return p, crossed && recurs && (all.mixes || !all.varied) && (!all.repeats || all.even)
}

// cut numbers the runs of one setting, from the order of its rows.
type cut func(rows []Row) []int32

// byEntry suits files that give a whole histogram in each entry.
func byEntry(rows []Row) []int32 {
	runs := make([]int32, len(rows))
	for i := 1; i < len(rows); i++ {
		runs[i] = runs[i-1]
		if rows[i].Entry != rows[i-1].Entry {
			runs[i]++
		}
	}
	return runs
}

// byBlock ends a run where another setting intervenes, or an outcome comes again.
func byBlock(rows []Row) []int32 {
	runs, runOf, run := make([]int32, len(rows)), make(map[uint32]int32), int32(0)
	for i, row := range rows {
		if last, seen := runOf[row.Outcome]; seen && last == run || i > 0 && row.Entry != rows[i-1].Entry+1 {
			run++
		}
		runs[i], runOf[row.Outcome] = run, run
	}
	return runs
}

// byOccurrence suits a sorted table: the k-th row of an outcome belongs to run k.
func byOccurrence(rows []Row) []int32 {
	runs, seen := make([]int32, len(rows)), make(map[uint32]int32)
	for i, row := range rows {
		runs[i] = seen[row.Outcome]
		seen[row.Outcome]++
	}
	return runs
}

// byOrder cuts the rows of each setting, and keeps the cuts that trust accepts.
// It reports whether it accepted most, and whether some run has two outcomes.
func byOrder(rows [][]Row, cut cut, trust func(shape) bool) (p Partition, ok, mixes bool) {
	p.Runs = make([][]int32, len(rows))
	accepted, refused := 0, 0
	for k, setting := range rows {
		runs := cut(setting)
		switch s := shapeOf(setting, runs); {
		case s.runs < 2:
		case trust(s):
			p.Runs[k], p.Count, mixes = runs, max(p.Count, s.runs), mixes || s.mixes
			// Any cut suits a setting with a single outcome.
			if s.varied {
				accepted++
			}
		default:
			refused++
		}
	}
	return p, p.Count > 0 && (refused == 0 || refused < accepted), mixes
}

// inOrder finds the runs that the order of the rows shows. Single shots have none:
// they are often listed by outcome, and not as they came.
func inOrder(rows [][]Row, whole bool) (p Partition, ok bool) {
	several := func(setting []Row) bool {
		for i, row := range setting {
			if row.Count > 1 || whole && i > 0 && row.Entry == setting[i-1].Entry {
				return true
			}
		}
		return false
	}
	if !slices.ContainsFunc(rows, several) {
		return p, false
	}
	if whole {
		p, ok, _ = byOrder(rows, byEntry, func(shape) bool { return true })
		return p, ok
	}
	if p, ok, mixes := byOrder(rows, byBlock, shape.isSound); ok && mixes {
		return p, true
	}
	p, ok, _ = byOrder(rows, byOccurrence, func(s shape) bool { return s.even })
	return p, ok
}

// sameRuns reports whether two partitions part the rows alike, whatever they call the runs.
func sameRuns(a, b Partition) bool {
	for k := range a.Runs {
		if a.Runs[k] == nil || b.Runs[k] == nil {
			continue
		}
		forth, back := make(map[int32]int32), make(map[int32]int32)
		for i, run := range a.Runs[k] {
			other := b.Runs[k][i]
			if earlier, seen := forth[run]; seen && earlier != other {
				return false
			}
			if earlier, seen := back[other]; seen && earlier != run {
				return false
			}
			forth[run], back[other] = other, run
		}
	}
	return true
}
