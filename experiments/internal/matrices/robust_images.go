package matrices

import (
	"context"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/video"
	"github.com/qtomo/qtomo/internal/file/atomicfile"
	"github.com/qtomo/qtomo/lowrank"
)

// imagePaths returns the places of a frame's background and foreground.
func (o robustOptions) imagePaths(scene string, method robustMethod, frame int) []string {
	directory := filepath.Join(o.out, scene, string(method))
	return []string{
		filepath.Join(directory, fmt.Sprintf("background-%04d.png", frame+1)),
		filepath.Join(directory, fmt.Sprintf("foreground-%04d.png", frame+1)),
	}
}

func (o robustOptions) allImagePaths(scene robustScene) (paths []string) {
	if o.out == "" {
		return nil
	}
	for _, method := range robustMethods {
		for frame := range scene.shape.Frames {
			paths = append(paths, o.imagePaths(scene.name, method, frame)...)
		}
	}
	return paths
}

// protectInputs compares files and not names, so that no link can hide a clash.
func (o robustOptions) protectInputs(scene robustScene) error {
	bySize := map[int64][]os.FileInfo{}
	for _, path := range scene.inputs {
		if info, err := os.Stat(path); err == nil {
			bySize[info.Size()] = append(bySize[info.Size()], info)
		}
	}
	for _, path := range append(o.allImagePaths(scene), o.figure) {
		output, err := os.Stat(path)
		if err == nil && slices.ContainsFunc(bySize[output.Size()],
			func(input os.FileInfo) bool { return os.SameFile(input, output) }) {
			return harness.Refuse("%s is one of the frames, and would be overwritten; "+
				"send --out and --figure elsewhere", path)
		}
	}
	return nil
}

// prepareImages makes the directories, and finds out before the fit if an image cannot be written.
func (o robustOptions) prepareImages(scene robustScene) error {
	for _, path := range o.allImagePaths(scene) {
		err := os.MkdirAll(filepath.Dir(path), 0o777)
		if err == nil {
			err = atomicfile.Check(path)
		}
		if err != nil {
			return harness.Refuse("cannot write %s: %w; choose another --out", path, err)
		}
	}
	return nil
}

func (o robustOptions) writeImages(ctx context.Context, row RobustRow, v video.Video, fit lowrank.Factors) error {
	if o.out == "" {
		return nil
	}
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	for frame := range v.Frames {
		if err := ctx.Err(); err != nil {
			return err
		}
		background, foreground := v.Separate(fit, frame)
		paths := o.imagePaths(row.Video, row.Method, frame)
		for k, picture := range []image.Image{background, foreground} {
			err := atomicfile.Write(paths[k], func(w io.Writer) error { return encoder.Encode(w, picture) })
			if err != nil {
				return fmt.Errorf("cannot write %s: %w", paths[k], err)
			}
		}
	}
	return nil
}
