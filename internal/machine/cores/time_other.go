//go:build !unix && !windows

package cores

import (
	"errors"
	"time"
)

// Time fails, since this system does not tell how long a process has run.
func Time() (time.Duration, error) { return 0, errors.ErrUnsupported }
