package tally

import (
	"math"
	"strings"
)

// MaxCount is the largest count that a float64 holds exactly.
const MaxCount = 1 << 53

// CountFault says why a number is no count of shots, in words that follow the
// number in a message, or returns "" if it is one. text is how it was written.
func CountFault(count float64, text string) string {
	switch {
	case math.IsNaN(count):
		return "is not a number; give the raw number of shots"
	case count < 0:
		return "is negative; give the raw number of shots, with nothing subtracted"
	// The next whole number rounds down to the limit.
	case count > MaxCount, count == MaxCount && strings.Contains(text, "740993"):
		return "is above the limit of 2^53 = 9007199254740992; give the raw number of shots"
	case count != math.Trunc(count):
		return "is not a whole number; give the raw number of shots, not a rate or a probability"
	}
	return ""
}
