package tables

import (
	"cmp"
	"errors"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/tomo/labfile/internal/bare"
)

// explainHeader says what a text lacks to be a table.
func (c chooser) explainHeader(missing *table.NoHeaderError) error {
	const values = `"pauli,value" above rows like "XZ,-0.25"`
	counts := `"basis,outcome,count" above rows like "XZ,01,37"`
	either := "a table has the header " + counts + ", or " + values + `, or "projection,count" above rows like "HV,324"`
	if c.Process {
		counts, either = processHeaders, "the table of a process has the header "+processHeaders
	}
	h := missing.Header
	if h == nil {
		return errors.New("the file is empty; " + either)
	}
	if err := cmp.Or(c.columns.Explain(h), c.inputs.Explain(h)); err != nil {
		return err
	}
	if ungrouped := (chooser{columns: c.columns, layouts: usualLayouts}); c.By != "" && ungrouped.accepts(h.Fresh()) {
		return fileerr.AtLine(h.Line, "the measurements need column %s, so it cannot group them; "+
			"give --by a column that labels the states", fileerr.Quote(c.By))
	}
	cause, remedy := "is not a known header", either
	switch {
	case strings.ContainsAny(missing.Text[:1], "{["):
		cause = "looks like JSON, not a table"
	case h.IsNumbers():
		cause, remedy = "is a row of numbers, and there is no header", bare.Advice+"; or add a header: "+either
	case h.Has(OutcomeRole) && h.Has(countRole):
		cause, remedy = "has no basis column", "use "+counts
	case h.Has(OutcomeRole) && h.Has(basisRole):
		cause, remedy = "has no count column", "use "+counts
	case h.Has(basisRole) && h.Has(countRole):
		cause = "has no outcome column"
	case h.Has(table.Role{Names: projectionRole.Names}):
		cause = "has no count column"
	case h.Has(valueRole):
		cause = "has no pauli column"
	case h.Has(pauliRole):
		cause = "has no value column, nor outcome and count columns"
	}
	return fileerr.AtLine(missing.Line, "%s %s; %s",
		fileerr.Quote(missing.Text), cause, remedy+"; --columns ROLE=NAME,... gives other names their roles")
}
