package tables

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

// topic is something that would change the result if a column about it were read.
type topic struct {
	// stems may be part of a word, and words must be whole. A name with one of except is about something else.
	stems, words, except []string
	// advice ends the warning.
	advice string
}

var (
	accidentalsTopic = topic{stems: []string{"accidental"}, words: []string{"acc", "accid"}, advice: backgroundAdvice}
	backgroundTopic  = topic{
		stems: []string{"background"}, words: []string{"bg", "bkg", "bkgd", "dark"}, advice: backgroundAdvice,
	}
	coincidenceTopic = topic{
		stems: []string{"coincidence"}, except: []string{"accidental", "window", "err"},
		advice: "if it holds the counts, give --columns count=NAME",
	}
	timeTopic = topic{
		stems: []string{"time", "duration", "exposure", "integration", "dwell"},
		words: []string{"gate", "shots", "pulses"}, except: []string{"stamp", "date"},
		advice: "if it is the duration of each count, give --columns time=NAME",
	}
	// loneWaveplateTopic matters where other plates are read.
	loneWaveplateTopic = topic{
		stems:  []string{"hwp", "qwp", "waveplate"},
		advice: "a qubit needs two plates with like names, as in hwp_a,qwp_a",
	}
	errorTopic = topic{
		stems: []string{"error", "stderr", "uncertaint", "variance"},
		words: []string{"err", "errs", "var", "std", "stddev", "stdev", "sigma", "σ", "sem"},
		advice: "only expectation values take errors, " +
			"as standard errors in the unit of the value: --columns stderr=NAME",
	}
)

const backgroundAdvice = "only projections take a background, all in one column: --columns accidentals=NAME"

func (p topic) fits(h *table.Header, column table.Column) bool {
	words := h.Words(column)
	inName := func(stem string) bool { return strings.Contains(strings.Join(words, " "), stem) }
	return !slices.ContainsFunc(p.except, inName) &&
		(slices.ContainsFunc(p.stems, inName) || slices.ContainsFunc(words, func(word string) bool {
			return slices.Contains(p.words, word)
		}))
}

// openTopics are those that matter to a record, and that no column in use has settled.
// Counts in bases and values do not depend on time, and shots fix their own errors.
func openTopics(h *table.Header, record measure.Record) []topic {
	topics := []topic{accidentalsTopic, backgroundTopic}
	switch record := record.(type) {
	case *measure.Expectations:
		if record.Stderr == nil {
			topics = append(topics, errorTopic)
		}
	case *measure.Projections:
		if used := h.Columns(eventsOrRate(h, accidentalsRole, accidentalRateRole)); used != nil {
			topics = slices.DeleteFunc(topics, func(p topic) bool {
				return p.fits(h, used[0]) || h.IsAssigned(accidentalsRole)
			})
		}
		used := h.Columns(eventsOrRate(h, countRole, countRateRole))
		if !h.IsAssigned(countRole) && !coincidenceTopic.fits(h, used[0]) {
			topics = append(topics, coincidenceTopic)
		}
		if !isProjections(h) {
			topics = append(topics, loneWaveplateTopic)
		}
		if !h.Has(timeRole) {
			topics = append(topics, timeTopic)
		}
		topics = append(topics, errorTopic)
	}
	return topics
}

// doubtIgnored warns of the first ignored column about each open topic.
func doubtIgnored(t *table.Table, record measure.Record) (doubts []string) {
	h, ignored := t.Header, t.Ignored()
	for _, p := range openTopics(h, record) {
		if i := slices.IndexFunc(ignored, func(column table.Column) bool { return p.fits(h, column) }); i >= 0 {
			doubts = append(doubts, fmt.Sprintf(
				"ignored column %s, which could change the result; %s", fileerr.Quote(h.Cells[ignored[i]]), p.advice))
			ignored = slices.Delete(ignored, i, i+1)
		}
	}
	return doubts
}
