package labfile

import (
	"github.com/qtomo/qtomo/tomo/labfile/internal/bare"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/jsonfile"
	"github.com/qtomo/qtomo/tomo/labfile/internal/kwiat"
	"github.com/qtomo/qtomo/tomo/labfile/internal/numpy"
	"github.com/qtomo/qtomo/tomo/labfile/internal/shadowtext"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tables"
)

// formats returns every format, in the order of trial: the first that recognizes a
// file reads it, and the last recognizes any. conf may be nil.
func formats(request format.Request, conf *kwiat.Conf) []format.Format {
	photons := kwiat.Format(conf)
	// The Kwiat group's rows are numbers alone, but so are those of some tables with a header.
	photons.Recognize = func(c source.Content) bool {
		return kwiat.Recognize(c.Head) && !tables.HasHeader(c.Head, request)
	}
	return []format.Format{
		tables.Workbook(request),
		bare.Format(request),
		numpy.Format(request),
		photons,
		jsonfile.Format(request),
		shadowtext.Format(request.Rules),
		tables.Text(request),
	}
}
