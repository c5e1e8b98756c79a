package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func text(content string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantAlone also fails if a temporary file was left beside path.
func wantAlone(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	must(t, err)
	entries, err := os.ReadDir(filepath.Dir(path))
	must(t, err)
	if string(got) != want || len(entries) != 1 {
		t.Errorf("content %.20q among %v, want %q alone", got, entries, want)
	}
}

func TestOlderFileSurvivesUntilAWriteSucceeds(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	must(t, Write(path, text("older")))
	full := errors.New("disk full")
	err := Write(path, func(w io.Writer) error {
		// This is more than the buffer holds, so bytes reach the disk.
		must(t, text(strings.Repeat("x", 1<<18))(w))
		return full
	})
	if !errors.Is(err, full) {
		t.Errorf("error %v, want %v", err, full)
	}
	wantAlone(t, path, "older")
	must(t, Check(path))
	wantAlone(t, path, "older")
	must(t, Write(path, text("new")))
	wantAlone(t, path, "new")
}

func TestLinksAndPermissionsAreKept(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no mode bits, and links need a privilege")
	}
	target, link := filepath.Join(t.TempDir(), "target"), filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(target, link))
	must(t, Write(link, text("first")))
	wantAlone(t, target, "first")
	must(t, os.Chmod(target, 0o660))
	must(t, Write(link, text("second")))
	wantAlone(t, target, "second")
	info, err := os.Stat(target)
	must(t, err)
	if info.Mode().Perm() != 0o660 {
		t.Errorf("mode %v, want 0660", info.Mode())
	}
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	protected := filepath.Join(dir, "protected")
	must(t, os.WriteFile(protected, []byte("keep"), 0o444))
	for _, path := range []string{"", dir, protected, filepath.Join(dir, "absent", "out")} {
		if Check(path) == nil || Write(path, text("new")) == nil {
			t.Errorf("%q was accepted", path)
		}
	}
	wantAlone(t, protected, "keep")
}

func TestARenameIsRetriedAndItsFileIsKept(t *testing.T) {
	path, attempts := filepath.Join(t.TempDir(), "out"), 0
	must(t, write(path, text("first"), func(from, to string) error {
		if attempts++; attempts < 3 {
			return &os.LinkError{Op: "rename", Old: from, New: to, Err: os.ErrPermission}
		}
		return os.Rename(from, to)
	}))
	wantAlone(t, path, "first")

	var kept string
	err := write(path, text("second"), func(from, _ string) error {
		kept = from
		return os.ErrPermission
	})
	content, _ := os.ReadFile(kept)
	if err == nil || !strings.Contains(err.Error(), "kept as "+kept) || string(content) != "second" {
		t.Errorf("%v, with %q in the file", err, content)
	}
}

func TestAFailedWriteNamesTheUsersFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent", "out")
	if err := Write(path, text("")); !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), path) ||
		strings.Contains(err.Error(), ".tmp") {
		t.Error(err)
	}
}
