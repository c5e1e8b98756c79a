//go:build unix

package cores

import (
	"syscall"
	"time"
)

// Time returns how long the process has run so far, summed over the cores.
func Time() (time.Duration, error) {
	var usage syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()), err
}
