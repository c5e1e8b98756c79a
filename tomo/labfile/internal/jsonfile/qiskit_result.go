package jsonfile

import (
	"strings"
)

// readResults reads the "results" of Result.to_dict().
func (r *qiskitRun) readResults() error {
	const wanted = "an object with a circuit's data and header"
	return r.s.array("a list of results", func() error {
		if _, err := r.s.peek(); err != nil {
			return err
		}
		c := r.newCircuit()
		if err := r.s.fields(wanted, c.resultFields(r.s)); err != nil {
			return err
		}
		return r.add(c)
	})
}

// resultFields leaves out the "metadata" beside the header, which is the simulator's.
func (c *qiskitCircuit) resultFields(s *scanner) fieldReaders {
	return fieldReaders{
		"success": func() error {
			text, err := s.scalar("true or false")
			c.failed = strings.EqualFold(text, "false")
			return err
		},
		"data": func() error {
			if next, _ := s.peek(); next != '{' {
				return s.skip()
			}
			return s.fields("an object", fieldReaders{"counts": func() error { return c.readCounts(s) }})
		},
		"header": func() error {
			return s.fields("an object", fieldReaders{
				"metadata": func() error { return c.metadata.read(s) },
				"name": func() error {
					err := c.metadata.readLabel(s, "name")
					c.name, _ = qiskitExperiment{qiskitMetadata: c.metadata}.value("name")
					return err
				},
				"memory_slots": func() (err error) {
					c.slots, err = readQiskitIndex(s, "memory_slots")
					return err
				},
			})
		},
	}
}
