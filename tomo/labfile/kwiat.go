package labfile

import (
	"io"

	"github.com/qtomo/qtomo/tomo/labfile/internal/kwiat"
)

// kwiatConf holds the settings of a --conf file.
type kwiatConf = kwiat.Conf

// isKwiat also claims a file of settings alone, so that parseKwiat can say where it belongs.
func isKwiat(head []byte) bool { return kwiat.Recognize(head) }

func parseKwiatConf(r io.Reader) (*kwiatConf, error) { return kwiat.ReadConf(r) }

// parseKwiat takes a nil conf for none. The file spells out its kets, so Options.Circular does not apply.
func parseKwiat(r io.Reader, conf *kwiatConf) (reading, error) {
	file, err := kwiat.Read(r, conf)
	if err != nil {
		return reading{}, err
	}
	return reading{record: file.Record, format: file.Format, timing: timing{file.Timing, inSeconds}}, nil
}
