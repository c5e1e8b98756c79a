package ratings

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/lowrank"
)

const maxTitles = 20

// builder turns rows of cells into a Set.
type builder struct {
	set     Set
	layout  layout
	columns [3]int
	// width is that of the row that settled the layout.
	width        int
	titles       []table.Row
	users, items numbering
}

// numbering counts ids as they first appear.
type numbering map[string]int32

func (n numbering) of(id string) int32 {
	index, ok := n[id]
	if !ok {
		index = int32(len(n))
		n[strings.Clone(id)] = index
	}
	return index
}

func (b *builder) add(line int, cells []string) error {
	if len(cells) == 0 {
		return nil
	}
	if b.layout == unknown {
		if isData, err := b.begin(line, cells); !isData {
			return err
		}
	}
	add := b.addRating
	if b.layout == jester {
		add = b.addUser
	}
	if err := add(cells); err != nil {
		return &fileerr.Error{Line: line, Err: err}
	}
	return nil
}

// begin looks for the first row of the table.
func (b *builder) begin(line int, cells []string) (isData bool, err error) {
	b.layout = b.recognize(cells)
	if b.layout == unknown {
		b.titles = append(b.titles, table.Row{Line: line, Cells: slices.Clone(cells)})
		if len(b.titles) > maxTitles {
			return false, unrecognized(b.titles[0])
		}
		return false, nil
	}
	for _, title := range b.titles {
		// A broken first rating, or a header of unknown columns, must not pass for a title.
		_, numeric := parseNumber(title.Cells[0])
		if b.layout == positional && (numeric || len(title.Cells) == len(cells)) {
			return false, unrecognized(title)
		}
	}
	if len(b.titles) > 0 {
		b.set.Notes = append(b.set.Notes, fmt.Sprintf("skipped the text above line %d", line))
	}
	b.width, b.users, b.items = len(cells), numbering{}, numbering{}
	return b.layout != named, nil
}

func unrecognized(row table.Row) error {
	return fileerr.AtLine(row.Line, "%s is neither ratings nor a known header; %s",
		fileerr.Quote(strings.Join(row.Cells, " ")), formats)
}

func (b *builder) addRating(cells []string) error {
	if len(cells) <= slices.Max(b.columns[:]) {
		return fmt.Errorf("the row ends after cell %d, but needs a user, an item and a rating; "+
			"complete it with the first row's delimiter, or start it with # if it is a remark", len(cells))
	}
	if len(cells) > b.width {
		return fmt.Errorf("the row has %d cells, but the first has %d; "+
			"put quotes around a cell that holds the delimiter", len(cells), b.width)
	}
	user, item := cells[b.columns[0]], cells[b.columns[1]]
	if user == "" || item == "" {
		return errors.New("the user or the item is empty; fill it in, or remove the row")
	}
	value, err := parseRating(cells[b.columns[2]])
	if err != nil {
		// Files that were joined repeat the header.
		if columns, ok := namedColumns(cells); ok && columns == b.columns {
			return nil
		}
		return fmt.Errorf("%w; correct it, or remove the row", err)
	}
	return b.store(b.users.of(user), b.items.of(item), value)
}

func (b *builder) addUser(cells []string) error {
	if len(cells) != b.width {
		return fmt.Errorf("the row has %d cells, but the first has %d; "+
			"give every item a cell, with 99 if it is unrated", len(cells), b.width)
	}
	before := len(b.set.Values)
	for item, cell := range cells[1:] {
		value, err := parseRating(cell)
		if err != nil {
			return fmt.Errorf("cell %d: %w; write 99 for an unrated item", item+2, err)
		}
		if value != unrated {
			if err := b.store(int32(b.set.Users), int32(item), value); err != nil {
				return err
			}
		}
	}
	rated := len(b.set.Values) - before
	if count, ok := parseNumber(cells[0]); !ok || count != float64(rated) {
		return fmt.Errorf("read as a row of Jester, the first cell should count the %d ratings other than 99, "+
			"but is %s; correct it, or for another format add a header such as userId,movieId,rating",
			rated, fileerr.Quote(cells[0]))
	}
	b.set.Users, b.set.Items = b.set.Users+1, b.width-1
	return nil
}

func parseRating(cell string) (float64, error) {
	value, ok := parseNumber(cell)
	if !ok || math.Abs(value) > maxRating {
		return 0, fmt.Errorf("rating %s is not a number from -1e6 to 1e6, written like 3.5", fileerr.Quote(cell))
	}
	return value, nil
}

func (b *builder) store(user, item int32, value float64) error {
	const checkEvery, bytesToGrow, most = 1 << 22, 24, 1 << 30
	if count := len(b.set.Values); count%checkEvery == checkEvery-1 {
		if count >= most {
			return errors.New("the file has more than 2^30 ratings; use a part of it")
		}
		if err := memory.Check(bytesToGrow*float64(count), "reading further", "use a part of the file"); err != nil {
			return err
		}
	}
	b.set.Entries = append(b.set.Entries, lowrank.Entry{Row: user, Column: item})
	b.set.Values = append(b.set.Values, value)
	return nil
}

func (b *builder) finish() (*Set, error) {
	if b.layout == unknown && len(b.titles) > 0 {
		return nil, unrecognized(b.titles[0])
	}
	if len(b.set.Values) == 0 {
		return nil, errors.New("the file holds no ratings; " + formats)
	}
	set := b.set
	if b.layout != jester {
		set.Users, set.Items = len(b.users), len(b.items)
	}
	set.dropRepeats()
	return &set, nil
}
