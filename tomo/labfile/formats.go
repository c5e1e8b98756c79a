package labfile

import (
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/jsonfile"
	"github.com/qtomo/qtomo/tomo/labfile/internal/kwiat"
	"github.com/qtomo/qtomo/tomo/labfile/internal/numpy"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
)

// formats returns every format, in the order of trial: the first that recognizes a
// file reads it, and the last recognizes any. A format is given here the values of
// the options that it reads with.
func formats(columns Columns, conf *kwiat.Conf) []format.Format {
	return []format.Format{
		tables.Workbook(tables.Columns(columns)),
		numpy.Format,
		kwiat.Format(conf),
		jsonfile.Format,
		tables.Text(tables.Columns(columns)),
	}
}
