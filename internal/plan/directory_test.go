package plan

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestInterruptLeavesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range []string{".", "new"} {
		dir := t.TempDir()
		err := Plan{Circuit: Blank(2), Design: ForState(2, 1, 9, 0)}.Write(ctx, filepath.Join(dir, name))
		if left := must(os.ReadDir(dir)); !errors.Is(err, context.Canceled) || len(left) > 0 {
			t.Errorf("%s: error %v, and left %v", name, err, left)
		}
	}
}
