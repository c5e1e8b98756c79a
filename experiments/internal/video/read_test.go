package video

import (
	"bytes"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/image/bmp"
)

// encoded returns a file of one grey, 4 pixels high.
func encoded(t *testing.T, format string, width int, grey uint8) []byte {
	t.Helper()
	var (
		file bytes.Buffer
		err  error
	)
	picture := image.NewPaletted(image.Rect(0, 0, width, 4), color.Palette{color.Gray{grey}})
	switch format {
	case "png":
		err = png.Encode(&file, picture)
	case "jpeg":
		err = jpeg.Encode(&file, picture, nil)
	case "bmp":
		err = bmp.Encode(&file, picture)
	case "gif":
		err = gif.Encode(&file, picture, nil)
	case "animation":
		err = gif.EncodeAll(&file, &gif.GIF{Image: []*image.Paletted{picture, picture}, Delay: []int{1, 1}})
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func readFiles(t *testing.T, files map[string][]byte) (Folder, Video, error) {
	t.Helper()
	directory := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(directory, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	folder, err := Scan(directory)
	if err != nil {
		return folder, Video{}, err
	}
	v, err := folder.Read(t.Context())
	return folder, v, err
}

func TestReadsEveryFormatInNaturalOrder(t *testing.T) {
	folder, v, err := readFiles(t, map[string][]byte{
		"f2.png": encoded(t, "png", 6, 0), "F09.JPG": encoded(t, "jpeg", 6, 51), "f10.gif": encoded(t, "gif", 6, 102),
		"f100000000000000000000.bmp": encoded(t, "bmp", 6, 153), "notes.txt": nil, "._f2.png": nil,
	})
	if err != nil || v.Shape != (Shape{4, 6, 4}) || len(folder.Ignored) != 2 {
		t.Fatalf("%+v, %v", folder, err)
	}
	for frame := range v.Frames {
		if got := v.At(23, frame); math.Abs(got-0.2*float64(frame)) > 0.01 {
			t.Errorf("frame %d has brightness %g", frame, got)
		}
	}
}

func TestRefusalsNameTheFileAndTheCause(t *testing.T) {
	good := encoded(t, "png", 6, 9)
	for want, second := range map[string][]byte{
		"b.png: 4 high and 7 wide, but a.png":                 encoded(t, "png", 7, 9),
		"b.png: damaged or unsupported image (image: unknown": []byte("text"),
		"b.png: damaged":                  good[:len(good)-20],
		"b.png: an animation of 2 images": encoded(t, "animation", 6, 9),
	} {
		_, _, err := readFiles(t, map[string][]byte{"a.png": good, "b.png": second})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, files := range []map[string][]byte{nil, {"a.png": good}} {
		if _, _, err := readFiles(t, files); err == nil || !strings.Contains(err.Error(), "at least 2") {
			t.Errorf("%d files: %v", len(files), err)
		}
	}
}
