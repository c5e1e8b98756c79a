package table

import (
	"regexp"
	"strings"
	"unicode"
)

// Unit is what the name of a column says of the unit of its numbers.
type Unit struct {
	// Label is the unit as it is written, or "" if the name gives none.
	Label string
	// Seconds is the length of a unit of time, and Hertz the size of a unit of rate.
	// Each is 0 for any other unit.
	Seconds, Hertz float64
}

var secondsIn = map[string]float64{
	"ps": 1e-12, "ns": 1e-9, "nsec": 1e-9, "nanosecond": 1e-9,
	"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "µsec": 1e-6, "μsec": 1e-6, "microsecond": 1e-6,
	"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3,
	"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600,
}

var hertzIn = map[string]float64{"hz": 1, "cps": 1, "khz": 1e3, "kcps": 1e3, "mhz": 1e6, "mcps": 1e6, "cpm": 1.0 / 60}

var (
	// perTime finds the unit of time in "1/s", "counts per second" and "s^-1".
	perTime = regexp.MustCompile(
		`^(?:(?:1|#|c|cts|counts?|events|pairs|coincidences)?[ _]*(?:/|per)[ _]*(\pL+)|(\pL+)(?:\^?[-−]1|⁻¹))$`)
	// lasting tells "time_h" from "counts_H", whose end is no unit.
	lasting = regexp.MustCompile(`(?i)time|duration|exposure`)
	// unitSuffix finds what may be a unit in "counts/s", "counts per second" and "time_ms".
	unitSuffix = regexp.MustCompile(`(?i)^(.*?\pL)[ _]*((?:/|[ _]per[ _])[ _]*\pL+|[ _]\pL+)$`)
)

func secondsOf(word string) float64 {
	if singular := strings.TrimSuffix(word, "s"); len(singular) > 2 {
		word = singular
	}
	return secondsIn[word]
}

func parseUnit(label string) Unit {
	text := strings.ToLower(label)
	if match := perTime.FindStringSubmatch(text); match != nil {
		if seconds := secondsOf(match[1] + match[2]); seconds > 0 {
			return Unit{Label: label, Hertz: 1 / seconds}
		}
	}
	if strings.HasPrefix(label, "mHz") {
		return Unit{Label: label, Hertz: 1e-3}
	}
	return Unit{Label: label, Seconds: secondsOf(text), Hertz: hertzIn[text]}
}

// splitUnit cuts off a unit in brackets, or a known one at the end of a name.
func splitUnit(name string) (stem string, unit Unit) {
	name = Narrow(name)
	if open := strings.IndexAny(name, "(["); open > 0 {
		return name[:open], parseUnit(strings.Trim(name[open:], "()[] "))
	}
	// The search for a header passes whole lines of any length.
	const longestName = 100
	if len(name) > longestName {
		return name, Unit{}
	}
	if match := unitSuffix.FindStringSubmatch(name); match != nil {
		unit = parseUnit(strings.Trim(match[2], " _"))
		if unit.Seconds > 0 || unit.Hertz > 0 {
			return match[1], unit
		}
	}
	unit = parseUnit(name)
	if unit.Seconds > 0 && len(name) > 1 || unit.Hertz > 0 {
		return name, unit
	}
	return name, Unit{}
}

// Unit returns the unit in the name of a column.
func (h *Header) Unit(column Column) Unit {
	_, unit := splitUnit(h.Cells[column])
	return unit
}

// Words returns the words in the name of a column, in lower case: "dark" and "rate" for "DarkRate_2".
func (h *Header) Words(column Column) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range Narrow(h.Cells[column]) {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) })
}
