package memory

import (
	"math"

	"golang.org/x/sys/unix"
)

// available returns the installed memory: macOS keeps few pages free, and
// compresses other programs to make room.
func available() float64 {
	total, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return math.Inf(1)
	}
	return float64(total)
}
