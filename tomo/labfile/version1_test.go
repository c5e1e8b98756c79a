package labfile

import (
	"archive/zip"
	"encoding/json"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// members returns the bytes of each array of an archive, without their headers.
func members(t *testing.T, path string) map[string]string {
	archive, err := zip.OpenReader(path)
	must(t, err)
	defer func() { must(t, archive.Close()) }()
	all := make(map[string]string)
	for _, file := range archive.File {
		r, err := file.Open()
		must(t, err)
		content, err := io.ReadAll(r)
		must(t, err)
		_, all[strings.TrimSuffix(file.Name, ".npy")], _ = strings.Cut(string(content[10:]), "\n")
	}
	return all
}

// within reports whether every key and value of an older JSON document is in a newer one.
func within(older, newer any) bool {
	switch older := older.(type) {
	case map[string]any:
		object, ok := newer.(map[string]any)
		for key, value := range older {
			ok = ok && within(value, object[key])
		}
		return ok
	case []any:
		list, ok := newer.([]any)
		ok = ok && len(list) == len(older)
		for i := 0; ok && i < len(older); i++ {
			ok = within(older[i], list[i])
		}
		return ok
	}
	return reflect.DeepEqual(older, newer)
}

// These files were written in format version 1, and must never be written again.
// Each opens whole if saving what was read loses nothing of it.
func TestResultsOfVersion1OpenWhole(t *testing.T) {
	for name, purity := range map[string]float64{"fit.npz": 0.911, "reduced.npz": 0.816, "state.npz": 0.8575} {
		path, again := filepath.Join("testdata", "version1", name), filepath.Join(t.TempDir(), name)
		saved, err := ReadResult(path)
		must(t, err)
		if math.Abs(saved.State.Purity()-purity) > 5e-4 {
			t.Errorf("%s: purity %g", name, saved.State.Purity())
		}
		must(t, WriteResult(again, saved))
		newer := members(t, again)
		for array, content := range members(t, path) {
			var before, after any
			switch {
			case array == rhoArray:
				// It is computed from the factor, with the rounding of this processor.
			case json.Unmarshal([]byte(content), &before) == nil && json.Unmarshal([]byte(newer[array]), &after) == nil:
				if !within(before, after) {
					t.Errorf("%s: %s was %s, and is now %s", name, array, content, newer[array])
				}
			case newer[array] != content:
				t.Errorf("%s: %s has changed", name, array)
			}
		}
	}
}
