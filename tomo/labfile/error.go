package labfile

import (
	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// Error reports a file that cannot be used as it is. It prints as
// "counts.csv:14: cause; remedy". Its fields are File, Line, which counts from 1
// and is 0 where the fault is not in one line, and Err, the cause.
type Error = fileerr.Error
