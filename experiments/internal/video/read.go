package video

import (
	"bufio"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	_ "image/jpeg" // Registers the format.
	_ "image/png"  // Registers the format.
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	_ "golang.org/x/image/bmp" // Registers the format.
)

// Folder is a directory of frames, known from their headers alone, so that the
// caller can check its memory before Read allocates.
type Folder struct {
	Shape
	// Paths are the frames in order. Ignored names everything else.
	Paths, Ignored []string

	formats []string
}

// Scan lists the PNG, JPEG, GIF and BMP files of a directory, and checks that they have one size.
func Scan(directory string) (Folder, error) {
	var f Folder
	entries, err := os.ReadDir(directory)
	if err != nil {
		return f, fmt.Errorf("%w; name a readable directory with one image for each frame", err)
	}
	slices.SortFunc(entries, func(a, b os.DirEntry) int { return compareNames(a.Name(), b.Name()) })
	for _, entry := range entries {
		path := filepath.Join(directory, entry.Name())
		if !isFrame(path) {
			f.Ignored = append(f.Ignored, entry.Name())
		} else if err := decodeFile(path, func(r io.Reader) error { return f.add(path, r) }); err != nil {
			return f, err
		}
	}
	f.Frames = len(f.Paths)
	if f.Frames < 2 {
		return f, fmt.Errorf("%s: a video needs at least 2 PNG, JPEG, GIF or BMP files, but this has %d; "+
			"extract the frames into it, as with ffmpeg -i VIDEO %%04d.png", directory, f.Frames)
	}
	return f, nil
}

// isFrame passes over hidden files, as macOS leaves a ._NAME.png beside each image.
// It accepts a broken link, so that a lost frame is reported.
func isFrame(path string) bool {
	if strings.HasPrefix(filepath.Base(path), ".") ||
		!slices.Contains([]string{".png", ".jpg", ".jpeg", ".gif", ".bmp"}, strings.ToLower(filepath.Ext(path))) {
		return false
	}
	info, err := os.Stat(path)
	return err != nil || info.Mode().IsRegular()
}

func decodeFile(path string, decode func(io.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%w; make it readable, or move it out of the directory", err)
	}
	defer func() { _ = file.Close() }()
	if err := decode(bufio.NewReader(file)); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func damaged(cause error) error {
	return fmt.Errorf("damaged or unsupported image (%w); export it again, or move it out of the directory", cause)
}

func (f *Folder) add(path string, r io.Reader) error {
	header, format, err := image.DecodeConfig(r)
	switch {
	case err != nil:
		return damaged(err)
	case header.Width < 1 || header.Height < 1:
		return damaged(fmt.Errorf("%d × %d pixels", header.Height, header.Width))
	case len(f.Paths) == 0:
		f.Height, f.Width = header.Height, header.Width
	}
	f.Paths, f.formats = append(f.Paths, path), append(f.formats, format)
	return f.checkSize(header.Height, header.Width)
}

func (f Folder) checkSize(height, width int) error {
	if height == f.Height && width == f.Width {
		return nil
	}
	return fmt.Errorf("%d high and %d wide, but %s is %d high and %d wide; give all frames one size",
		height, width, filepath.Base(f.Paths[0]), f.Height, f.Width)
}

// Read decodes the frames, and turns colour into luma.
func (f Folder) Read(ctx context.Context) (Video, error) {
	v := Video{Shape: f.Shape, Data: make([]float64, f.Pixels()*f.Frames)}
	for frame, path := range f.Paths {
		if err := ctx.Err(); err != nil {
			return Video{}, err
		}
		err := decodeFile(path, func(r io.Reader) error {
			picture, err := decodeStill(r, f.formats[frame])
			if err != nil {
				return err
			}
			if err := f.checkSize(picture.Bounds().Dy(), picture.Bounds().Dx()); err != nil {
				return err
			}
			v.setFrame(frame, picture)
			return nil
		})
		if err != nil {
			return Video{}, err
		}
	}
	return v, nil
}

// decodeStill refuses an animation, of which image.Decode would silently give the first frame.
func decodeStill(r io.Reader, format string) (image.Image, error) {
	if format != "gif" {
		picture, _, err := image.Decode(r)
		if err != nil {
			return nil, damaged(err)
		}
		return picture, nil
	}
	animation, err := gif.DecodeAll(r)
	if err != nil {
		return nil, damaged(err)
	}
	if len(animation.Image) != 1 {
		return nil, fmt.Errorf("an animation of %d images; extract them into one file each", len(animation.Image))
	}
	return animation.Image[0], nil
}

func (v Video) setFrame(frame int, picture image.Image) {
	corner := picture.Bounds().Min
	for pixel := range v.Pixels() {
		grey := color.Gray16Model.Convert(picture.At(corner.X+pixel%v.Width, corner.Y+pixel/v.Width)).(color.Gray16)
		v.Data[pixel*v.Frames+frame] = float64(grey.Y) / math.MaxUint16
	}
}
