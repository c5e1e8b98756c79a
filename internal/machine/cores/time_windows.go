package cores

import (
	"time"

	"golang.org/x/sys/windows"
)

// Time returns how long the process has run so far, summed over the cores.
func Time() (time.Duration, error) {
	const tick = 100 * time.Nanosecond
	var creation, exit, kernel, user windows.Filetime
	err := windows.GetProcessTimes(windows.CurrentProcess(), &creation, &exit, &kernel, &user)
	ticks := func(t windows.Filetime) int64 { return int64(t.HighDateTime)<<32 | int64(t.LowDateTime) }
	return time.Duration(ticks(kernel)+ticks(user)) * tick, err
}
