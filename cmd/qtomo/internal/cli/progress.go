package cli

import (
	"cmp"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/qtomo/qtomo/tomo"
)

const (
	// A quick job shows nothing, and a batch log gets a line now and then.
	barDelay     = 500 * time.Millisecond
	lineInterval = 15 * time.Second
)

// progress shows how a reconstruction goes: as a bar on a terminal, and else in plain lines.
type progress struct {
	w        io.Writer
	terminal bool
	now      func() time.Time

	// An interrupted fit may still report while the command ends.
	mutex      sync.Mutex
	began, due time.Time
	bar        *progressbar.ProgressBar
	total      int
	closed     bool
}

func newProgress(w io.Writer, terminal bool, now func() time.Time) *progress {
	p := &progress{w: w, terminal: terminal, now: now, began: now()}
	p.due = p.began.Add(lineInterval)
	if terminal {
		p.due = p.began.Add(barDelay)
	}
	return p
}

func (p *progress) report(step tomo.Progress) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	now := p.now()
	if step.Stage == tomo.Resuming {
		fmt.Fprintln(p.w, "resuming from the checkpoint")
	}
	if p.closed || now.Before(p.due) {
		return
	}
	if !p.terminal {
		p.due = now.Add(lineInterval)
		fmt.Fprintf(p.w, "%s: %s\n", now.Sub(p.began).Round(time.Second), describeStep(step))
		return
	}
	const redraw = 80 * time.Millisecond
	p.due = now.Add(redraw)
	if p.bar == nil || step.Total != p.total {
		p.clear()
		// A length of −1 makes the bar a spinner.
		p.total, p.bar = step.Total, progressbar.NewOptions(cmp.Or(step.Total, -1),
			progressbar.OptionSetWriter(p.w), progressbar.OptionSetWidth(24), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	p.bar.Describe(describeStep(step))
	// A bar that cannot be drawn is no reason to stop the fit.
	_ = p.bar.Set(step.Done)
}

func describeStep(step tomo.Progress) string {
	switch {
	case step.Stage == tomo.Sweeping:
		return fmt.Sprintf("%d of %d groups", step.Done, step.Total)
	case step.Stage == tomo.Resampling:
		return fmt.Sprintf("bootstrap replica %d of %d", step.Done, step.Total)
	case step.Stage == tomo.Checking:
		return fmt.Sprintf("checking the fit of rank %d", step.Rank)
	case step.Stage == tomo.Starting:
		return fmt.Sprintf("rank %d: finding a start", step.Rank)
	case step.Rank == 0:
		return fmt.Sprintf("iteration %d, loss %.8g", step.Done, step.Loss)
	}
	return fmt.Sprintf("rank %d, iteration %d, loss %.8g", step.Rank, step.Done, step.Loss)
}

func (p *progress) clear() {
	if p.bar != nil {
		fmt.Fprint(p.w, "\r\x1b[K")
		p.bar = nil
	}
}

// close removes the bar, and ignores any later report.
func (p *progress) close() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.clear()
	p.closed = true
}
