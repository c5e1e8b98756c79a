package cli

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/qtomo/qtomo/cmd/qtomo/internal/progress"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// fit reconstructs a record, and shows the progress.
func fit(ctx context.Context, record measure.Record, options tomo.Options, s streams) (*labfile.Saved, error) {
	shown := progress.New(s.err, s.terminal, time.Now)
	defer shown.Close()
	options.Progress = shown.Report
	saved := &labfile.Saved{
		Inputs: record.Source().Inputs, Notes: record.Source().Notes, Options: options, Version: version(),
	}
	// The channel gives the record up, so that a process can drop what is not its share.
	handover := make(chan measure.Record, 1)
	handover <- record
	work := func() (*tomo.Result, error) { return tomo.Reconstruct(ctx, <-handover, options) }
	var (
		result *tomo.Result
		err    error
	)
	if options.Checkpoint == "" {
		result, err = interruptible(ctx, work)
	} else {
		result, err = work()
		if _, statErr := os.Stat(options.Checkpoint); statErr == nil && errors.Is(err, context.Canceled) {
			err = resumable{options.Checkpoint}
		}
	}
	if err != nil {
		return nil, err
	}
	saved.Result = *result
	return saved, nil
}
