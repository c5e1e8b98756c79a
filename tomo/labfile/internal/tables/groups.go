package tables

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
)

// layoutReader reads the rows of a table whose columns it has found.
type layoutReader interface {
	// newGroup starts a record. labels has the entry of the row in hand.
	newGroup(labels *agreement.Labels) groupReader
	// finish follows the last row. It settles what the whole table decides, and says so in origin.
	finish(origin *measure.Origin) error
}

// groupReader builds one record.
type groupReader interface {
	// readRow reads the table's current row. If that is faulty, the table fails.
	readRow()
	finish() (pool.Part, error)
}

// grouping hands each row that is selected to the reader of its group.
type grouping struct {
	t      *table.Table
	by     table.Column
	sieve  format.Sieve
	sieved []table.Column

	groups  []*group
	byLabel map[string]*group
	// leftOut counts the rows that the sieve held back.
	leftOut int
}

type group struct {
	label  string
	labels agreement.Labels
	reader groupReader
	err    error
}

func newGrouping(t *table.Table, request format.Request) *grouping {
	g := &grouping{t: t, by: absent, sieve: format.NewSieve(request.Where), byLabel: make(map[string]*group)}
	find := func(flag, name string) table.Column {
		found := t.Header.Named(name)
		if len(found) != 1 {
			t.Fail(fileerr.AtLine(t.Header.Line, "%s needs one column %s, but there are %d; the columns are %s",
				flag, fileerr.Quote(name), len(found), t.Header.List()))
			return 0
		}
		return t.Use(int(found[0]), table.Text)
	}
	for _, column := range g.sieve {
		g.sieved = append(g.sieved, find("--where", column.Name))
	}
	if request.By != "" {
		g.by = find("--by", request.By)
	}
	return g
}

// readRows goes through the table. A faulty row ends its own group, and without groups the table.
func (g *grouping) readRows(reader layoutReader) {
	t, derived := g.t, g.t.Header.Columns(table.Role{Names: probabilityRole.Names})
	ignored := slices.DeleteFunc(t.Ignored(), func(c table.Column) bool { return slices.Contains(derived, c) })
	for t.NextEvenIfFaulty() {
		if !g.sieve.Passes(func(i int) string { return t.Glance(g.sieved[i]) }) {
			g.leftOut++
			continue
		}
		own := g.groupOfRow(reader)
		if own == nil {
			return
		}
		if own.err == nil && t.Err() == nil {
			own.labels.NewEntry()
			for _, column := range ignored {
				own.labels.Set(t.Header.Cells[column], t.Glance(column))
			}
			own.reader.readRow()
		}
		if g.by != absent {
			own.err = cmp.Or(own.err, t.TakeFault())
		}
	}
}

// groupOfRow returns nil if the row leaves its group in doubt. The table has then failed.
func (g *grouping) groupOfRow(reader layoutReader) *group {
	label := ""
	if g.by != absent {
		if label = g.t.Glance(g.by); label == "" {
			g.t.Failf("column %s is empty, so the row belongs to no group; fill it in every row",
				fileerr.Quote(g.t.Header.Cells[g.by]))
		}
	}
	if last := len(g.groups) - 1; last >= 0 && g.groups[last].label == label {
		return g.groups[last]
	}
	own := g.byLabel[table.Narrow(label)]
	if own == nil && g.t.Err() == nil {
		own = &group{label: strings.Clone(label)}
		own.reader = reader.newGroup(&own.labels)
		g.byLabel[table.Narrow(own.label)], g.groups = own, append(g.groups, own)
	}
	return own
}

// finish returns the groups, each with the remarks on the whole table.
func (g *grouping) finish(reader layoutReader) (groups []format.Group, err error) {
	t := g.t
	var shared measure.Origin
	if err := cmp.Or(t.Err(), reader.finish(&shared)); err != nil {
		return nil, err
	}
	switch {
	case g.groups == nil && g.leftOut > 0:
		return nil, g.sieve.NoMatch()
	case g.groups == nil:
		return nil, fileerr.AtLine(t.Header.Line, "no rows follow the header; export the table again")
	case g.leftOut > 0:
		shared.Notes = append(shared.Notes, "--where left out "+describe.Quantity(float64(g.leftOut), "row"))
	}
	var sample measure.Record
	for _, own := range g.groups {
		result := format.Group{Label: own.label, Err: own.err}
		if own.err == nil {
			result.Part, result.Err = own.reader.finish()
		}
		if result.Err == nil && sample == nil {
			sample = result.Record
		}
		result.Err = InSheet(t, result.Err)
		groups = append(groups, result)
	}
	if sample == nil {
		return groups, nil
	}
	if err := Finish(t, isSetting(sample.Qubits()), &shared); err != nil {
		return nil, err
	}
	shared.Assumptions = append(shared.Assumptions, doubtIgnored(t, sample)...)
	for _, result := range groups {
		if result.Err == nil {
			origin := result.Record.Source()
			origin.Notes = slices.Concat(shared.Notes, origin.Notes)
			origin.Assumptions = slices.Concat(shared.Assumptions, origin.Assumptions)
		}
	}
	return groups, nil
}
