package kwiat

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/measure"
)

// key is the documented name of a setting.
type key string

const (
	keyRows        key = "tomo_input"
	keyEntries     key = "data"
	keyStates      key = "measurement_states"
	keyQubitStates key = "measurement_states_per_qubit"
	keyIntensity   key = "intensity"
	keyQubits      key = "NQubits"
	keyDetectors   key = "NDetectors"
	keyCrosstalk   key = "Crosstalk"
	keyEfficiency  key = "Efficiency"
	keyWindow      key = "Window"
	keyAccidentals key = "DoAccidentalCorrection"
	// keyUnused stands for all that only steer the Kwiat group's own solver.
	keyUnused key = "unused"
)

var keyOf = map[string]key{
	"tomoinput": keyRows, "data": keyEntries,
	"measurementstates": keyStates, "measurementstatesperqubit": keyQubitStates,
	"intensity": keyIntensity, "intensities": keyIntensity, "nqubits": keyQubits,
	"ndetectors": keyDetectors, "ndetectorsperqubit": keyDetectors, "crosstalk": keyCrosstalk,
	"efficiency": keyEfficiency, "relativeefficiency": keyEfficiency,
	"window": keyWindow, "coincidencewindow": keyWindow, "doaccidentalcorrection": keyAccidentals,

	"bellstate": keyUnused, "getbellsettings": keyUnused, "dodriftcorrection": keyUnused,
	"doerrorestimation": keyUnused, "usederivative": keyUnused, "method": keyUnused,
	"rhostart": keyUnused, "startingmatrix": keyUnused, "beta": keyUnused,
	"ftol": keyUnused, "xtol": keyUnused, "gtol": keyUnused, "maxfev": keyUnused, "minimizerkwargs": keyUnused,
	"savestate": keyUnused, "nmeasurementsperqubit": keyUnused,
}

var (
	separators = strings.NewReplacer("_", "", "-", "", " ", "")
	// target matches conf['name'] =, conf.name = and name =.
	target = regexp.MustCompile(
		`^(?i:conf[ \t]*\[[ \t]*['"](\w+)['"][ \t]*\]|(?:conf\.)?([\w-]+)|['"](\w+)['"])[ \t]*=[ \t]*`)
	// preamble matches Python's imports and TOML's table headings.
	preamble = regexp.MustCompile(`^(import |from \S+ import |\[[A-Za-z_][\w.]*\])`)
)

func fold(name string) string { return separators.Replace(strings.ToLower(name)) }

func isConfName(name string) bool { return fold(name) == "conf" || fold(name) == "config" }

type settings map[key]value

func (s settings) keys() []key { return slices.Sorted(maps.Keys(s)) }

// parse reads one object, or assignments.
func (s settings) parse(text string, remarks *measure.Origin) error {
	in, unknown := &scanner{text: text, line: 1}, unknownKeys{}
	defer unknown.report(remarks)
	if !isObject(text) {
		return s.parseAssignments(in, unknown)
	}
	in.skipBlank()
	root, err := in.literal(0)
	if err != nil {
		return err
	}
	in.skipBlank()
	if in.text != "" {
		return in.unexpected("the end of the file")
	}
	return s.set("conf", root, unknown)
}

func (s settings) parseAssignments(in *scanner, unknown unknownKeys) error {
	for in.skipBlank(); in.text != ""; in.skipBlank() {
		if in.accept(';') {
			continue
		}
		if preamble.MatchString(in.text) {
			in.takeUntil("\n")
			continue
		}
		match := target.FindStringSubmatch(in.text)
		if match == nil {
			return in.unexpected("a setting such as conf['NQubits'] = 2")
		}
		in.take(len(match[0]))
		name, v := match[1]+match[2]+match[3], value{}
		var err error
		if k, known := keyOf[fold(name)]; known && k != keyUnused || isConfName(name) {
			in.skipBlank()
			v, err = in.literal(0)
		} else {
			err = in.skipValue()
		}
		if err != nil {
			return err
		}
		in.skipSpaces()
		if in.text != "" && in.peek() != ';' && in.peek() != '\n' && !in.atComment() {
			return in.unexpected("the end of the line")
		}
		if err := s.set(name, v, unknown); err != nil {
			return err
		}
	}
	return nil
}

func (s settings) set(name string, v value, unknown unknownKeys) error {
	k, known := keyOf[fold(name)]
	earlier, repeated := s[k]
	switch {
	case isConfName(name) && v.kind == object:
		for name, member := range v.members {
			if err := s.set(name.text, member, unknown); err != nil {
				return err
			}
		}
	case !known:
		unknown[name] = true
	case k == keyUnused:
		s[k] = value{}
	case repeated && !earlier.equal(v):
		return v.errorf("%s differs from the one in line %d; keep one", k, earlier.line)
	default:
		s[k] = v
	}
	return nil
}

// unknownKeys collects the names that were passed over.
type unknownKeys map[string]bool

func (u unknownKeys) report(remarks *measure.Origin) {
	var foreign, suspect []string
	for _, name := range slices.Sorted(maps.Keys(u)) {
		if resemblesKey(fold(name)) {
			suspect = append(suspect, fileerr.Quote(name))
		} else {
			foreign = append(foreign, fileerr.Quote(name))
		}
	}
	if len(foreign) > 0 {
		remarks.Notes = append(remarks.Notes, "did not use "+firstFew(foreign))
	}
	if len(suspect) > 0 {
		remarks.Assumptions = append(remarks.Assumptions, "did not use "+firstFew(suspect)+
			"; if a setting was meant, check its spelling")
	}
}

// resemblesKey reports whether a name holds part of one that changes the result.
func resemblesKey(name string) bool {
	parts := []string{"cros", "talk", "effi", "efic", "wind", "acci", "dental", "inten", "integ", "detec", "time"}
	return name != "timestamp" && slices.ContainsFunc(parts, func(part string) bool {
		return strings.Contains(name, part)
	})
}

func firstFew(names []string) string {
	const shown = 5
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
