package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/machine/parallel"
)

const (
	// A batch ends at whichever of these limits comes first.
	batchLines, batchBytes = 1 << 13, 1 << 19
	// taskLines are worth a thread.
	taskLines = 1 << 8
)

// rowBatch holds lines that were split ahead of their turn, side by side. It has only the
// rows that one line settles. Comments, faults and cells that span lines wait for their turn.
type rowBatch struct {
	// first is the number of the first of so many lines.
	first, lines int
	tasks        []splitLines
}

// splitLines is the share of one task.
type splitLines struct {
	// The cells of line i lie between ends[i] and ends[i+1]. There are none if it has to wait.
	ends  [taskLines + 1]int32
	cells []string
	// fractions goes with cells, as in a Row.
	fractions []float64
}

// prepared returns the cells of the next line, which must exist, or nil if the batch left it out.
func (t *textRows) prepared(kinds []Kind) (cells []string, fractions []float64) {
	b, number := &t.batch, t.lines.number
	if number >= b.first+b.lines {
		t.prepare(kinds)
	}
	task, i := &b.tasks[(number-b.first)/taskLines], (number-b.first)%taskLines
	from, to := task.ends[i], task.ends[i+1]
	if from == to {
		return nil, nil
	}
	return task.cells[from:to:to], task.fractions[from:to]
}

func (t *textRows) prepare(kinds []Kind) {
	count := 0
	for size := 0; count < batchLines && size < batchBytes; count++ {
		line, ok := t.lines.peek(count)
		if !ok {
			break
		}
		size += len(line)
	}
	t.batch.first, t.batch.lines = t.lines.number, count
	lines := t.lines.queue[t.lines.head:]
	// The memory of a task is used again, unless this batch has no need of the task.
	tasks := (count + taskLines - 1) / taskLines
	kept := min(tasks, len(t.batch.tasks))
	t.batch.tasks = append(slices.Delete(t.batch.tasks, kept, len(t.batch.tasks)), make([]splitLines, tasks-kept)...)
	parallel.Ranges(count, taskLines, func(from, to int) {
		t.splitAll(&t.batch.tasks[from/taskLines], lines[from:to], kinds)
	})
}

func (t *textRows) splitAll(into *splitLines, lines []string, kinds []Kind) {
	cells, fractions := into.cells[:0], into.fractions[:0]
	for i, line := range lines {
		start := len(cells)
		cells = t.appendPlain(cells, line)
		fractions = slices.Grow(fractions, len(cells)-start)[:len(cells)]
		for column, cell := range cells[start:] {
			fractions[start+column] = math.NaN()
			if column < len(kinds) && kinds[column] == Fraction && strings.IndexByte(cell, '.') >= 0 {
				if value, err := strconv.ParseFloat(cell, 64); err == nil {
					fractions[start+column] = value
				}
			}
		}
		into.ends[i+1] = int32(len(cells))
	}
	into.cells, into.fractions = cells, fractions
}

// appendPlain appends the cells of a line if it is a sound row by itself.
func (t *textRows) appendPlain(cells []string, line string) []string {
	if _, isComment := cutComment(line); isComment || isRule(line) {
		return cells
	}
	all, err := t.delimiter.Split(cells, line)
	if err != nil {
		return cells
	}
	row := t.align(all[len(cells):], line)
	if t.lacksCells(row) {
		return cells
	}
	return append(all[:len(cells)], row...)
}
