package memory

import "runtime/debug"

// Budget is the memory that a job may use. Taken once, it makes the job's
// choices independent of what else happens on the machine.
type Budget float64

// Measure returns what is available now. If that is less than need, it first returns garbage to the system.
func Measure(need float64) Budget {
	if have := Available(); need <= have {
		return Budget(have)
	}
	// The system counts this process's garbage as used.
	debug.FreeOSMemory()
	return Budget(Available())
}

// Check is the package's Check, against the budget.
func (b Budget) Check(need float64, what, remedy string) error {
	return compare(need, float64(b), what, remedy)
}
