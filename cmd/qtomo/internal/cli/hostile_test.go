package cli

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// zipped returns an archive of members, given as a name and its content in turn.
func zipped(members ...string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for i := 0; i < len(members); i += 2 {
		w, _ := archive.Create(members[i])
		_, _ = io.WriteString(w, members[i+1])
	}
	_ = archive.Close()
	return file.String()
}

func npy(descr, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s}\n", descr, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

func gzipBomb() string {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, _ = io.WriteString(w, "basis,outcome,count\n"+strings.Repeat("XYZXYZXYZXYZ,010101010101,1\n", 1<<20))
	_ = w.Close()
	return file.String()
}

func TestHostileFilesAreRefusedCleanly(t *testing.T) {
	const header = "basis,outcome,count\n"
	bases := npy("|S1", "(1,)", "X")
	sound := zipped("bases.npy", bases, "counts.npy", npy("|u1", "(1, 2)", "\x01\x02"))
	for name, c := range map[string]struct{ content, message string }{
		"empty":     {"", ": the file is empty"},
		"letter":    {header + "XZ,01,5\nXQ,01,5\n", ":3: basis"},
		"negative":  {header + "XZ,01,-5\n", ":2: count"},
		"nan":       {"pauli,value\nXZ,NaN\n", ":2: "},
		"widths":    {header + "XZ,01,5\nXZY,011,5\n", ":3: "},
		"wide":      {header + strings.Repeat("X", 1200) + "," + strings.Repeat("0", 1200) + ",5\n", "1200 qubits"},
		"truncated": {sound[:len(sound)-40], "cut short"},
		"huge": {
			zipped("bases.npy", bases, "outcomes.npy", npy("<i8", "(1, 1000000000000)", "")), "declares shape",
		},
		"pickle": {
			zipped("bases.npy", npy("|O", "(1,)", "\x80\x04N."), "counts.npy", npy("|u1", "(1, 2)", "\x01\x02")),
			"pickled",
		},
		"nested": {strings.Repeat("[", 1e6), ":1: "},
		"npz bomb": {
			zipped("bases.npy", bases, "outcomes.npy", npy("|u1", "(1, 40000000)", strings.Repeat("\x00", 4e7))),
			"zip bomb",
		},
		"gzip bomb": {gzipBomb(), "zip bomb"},
	} {
		dir := t.TempDir()
		data, out := filepath.Join(dir, name), filepath.Join(dir, "older.npz")
		err := cmp.Or(os.WriteFile(data, []byte(c.content), 0o600), os.WriteFile(out, []byte("older"), 0o600))
		if err != nil {
			t.Fatal(err)
		}
		var stdout, stderr strings.Builder
		status := run(t.Context(), []string{"reconstruct", data, "--out", out}, streams{out: &stdout, err: &stderr})
		older, _ := os.ReadFile(out)
		message := stderr.String()
		if status != exitRefused || !strings.Contains(message, data) ||
			!strings.Contains(message, c.message) || string(older) != "older" || stdout.Len() > 0 {
			t.Errorf("%s: exit status %d: %.300s", name, status, message)
		}
	}
}
