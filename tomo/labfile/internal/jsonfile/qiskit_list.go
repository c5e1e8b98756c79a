package jsonfile

import (
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
)

// readQiskitList reads ExperimentData.data(). An element may also be a whole
// Result.to_dict(), as when an experiment took several jobs.
func readQiskitList(s *scanner, request format.Request) (format.File, error) {
	run, name := newQiskitRun(s, request), "Qiskit Experiments data"
	err := s.array("a list", func() error {
		next, err := s.peek()
		switch {
		case err != nil:
			return err
		case next != '{':
			line, seen := s.line, s.upcoming()
			if err := s.skip(); err != nil {
				return err
			}
			s.line = line
			return s.errorf("the JSON list holds %s, not an object; %s", seen, examples)
		}
		c, isJob := run.newCircuit(), false
		fields := c.resultFields(s)
		fields["counts"] = func() error { return c.readCounts(s) }
		fields["metadata"] = func() error { return c.metadata.read(s) }
		fields["results"] = func() error {
			isJob, name = true, "Qiskit result"
			return run.readResults()
		}
		other := func(key string) error { return c.metadata.readLabel(s, key) }
		if err := s.fieldsAnd("an object", other, fields); err != nil || isJob && !c.hasCounts {
			return err
		}
		return run.add(c)
	})
	if err != nil {
		return format.File{}, err
	}
	return run.file(name)
}
