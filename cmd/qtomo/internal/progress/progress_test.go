package progress

import (
	"strings"
	"testing"
	"time"

	"github.com/qtomo/qtomo/tomo"
)

// shown reports a bootstrap of 100 replicas that each take as long as step.
func shown(terminal bool, step time.Duration) string {
	var (
		text  strings.Builder
		clock time.Time
	)
	p := New(&text, terminal, func() time.Time { return clock })
	for done := 1; done <= 100; done++ {
		clock = clock.Add(step)
		p.Report(tomo.Progress{Stage: tomo.Resampling, Done: done, Total: 100})
	}
	p.Close()
	p.Report(tomo.Progress{})
	return text.String()
}

func TestProgress(t *testing.T) {
	if quick := shown(true, time.Millisecond) + shown(false, 100*time.Millisecond); quick != "" {
		t.Errorf("a quick job shows %q", quick)
	}
	log := shown(false, time.Second)
	if strings.Count(log, "\n") != 6 || !strings.HasPrefix(log, "15s: bootstrap replica 15 of 100\n") ||
		strings.ContainsAny(log, "\r\x1b") {
		t.Errorf("a batch log shows %q", log)
	}
	bar := shown(true, time.Second)
	if !strings.Contains(bar, "50%") || strings.Contains(bar, "\n") || !strings.HasSuffix(bar, "\r\x1b[K") {
		t.Errorf("a terminal shows %q", bar)
	}
}

func TestAChainShowsItsBond(t *testing.T) {
	if got := describeStep(tomo.Progress{Bond: 4, Done: 7, Loss: 2.5}); got != "bond 4, iteration 7, loss 2.5" {
		t.Error(got)
	}
}
