package format

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// Condition asks for a value in a column.
type Condition struct{ Column, Value string }

// ErrNoMatch is wrapped by the error for a file of which the conditions leave nothing.
var ErrNoMatch = errors.New("--where leaves nothing")

// Sieve passes the entries that have, in each of its columns, one of the values asked for there.
type Sieve []*SieveColumn

// SieveColumn holds the conditions on one column.
type SieveColumn struct {
	Name   string
	wanted []string
	// seen has the first few values, for a message. latest saves comparing a value again.
	seen         []string
	latest       string
	latestPasses bool
}

// NewSieve gathers conditions by column.
func NewSieve(where []Condition) (s Sieve) {
	for _, c := range where {
		i := slices.IndexFunc(s, func(column *SieveColumn) bool { return column.Name == c.Column })
		if i < 0 {
			i, s = len(s), append(s, &SieveColumn{Name: c.Column})
		}
		s[i].wanted = append(s[i].wanted, notation.Label(c.Value))
	}
	return s
}

// Passes takes an entry's value in each column of the sieve.
func (s Sieve) Passes(valueIn func(column int) string) bool {
	all := true
	for i, column := range s {
		all = column.passes(valueIn(i)) && all
	}
	return all
}

const mostListed = 12

func (c *SieveColumn) passes(value string) bool {
	if c.seen == nil || value != c.latest {
		c.latest, c.latestPasses = strings.Clone(value), slices.Contains(c.wanted, notation.Label(value))
		if len(c.seen) <= mostListed && !slices.Contains(c.seen, c.latest) {
			c.seen = append(c.seen, c.latest)
		}
	}
	return c.latestPasses
}

// NoMatch returns the error that lists the values which were there.
func (s Sieve) NoMatch() error {
	var columns []string
	for _, column := range s {
		var values []string
		for _, value := range column.seen {
			values = append(values, fileerr.Quote(value))
		}
		if len(values) > mostListed {
			values[mostListed] = "…"
		}
		columns = append(columns, fmt.Sprintf("%s has %s", fileerr.Quote(column.Name), strings.Join(values, ", ")))
	}
	return fmt.Errorf("%w; ask for values that occur together: %s", ErrNoMatch, strings.Join(columns, "; "))
}
