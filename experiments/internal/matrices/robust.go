package matrices

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/video"
	"github.com/qtomo/qtomo/internal/machine/memory"
)

type robustOptions struct {
	shape               video.Shape
	rank, iterations    int
	frames, out, figure string
	full, paperStart    bool
}

// robustScene is a video that is not yet in memory.
type robustScene struct {
	name   string
	shape  video.Shape
	inputs []string
	load   func(context.Context) (video.Video, error)
}

const sensorNoise = 0.01

func newRobustCommand() *cobra.Command {
	var o robustOptions
	command := &cobra.Command{
		Use:   "robust",
		Short: "The paper's background extraction: ADMM-GN with ℓ1 against L1-LMaFit",
		Long: `The paper's background extraction: ADMM-GN with the ℓ1 loss against our
implementation of L1-LMaFit, with least squares beside them. They run on a generated
video, without and with sensor noise, or on your frames. The figure shows the middle
frame of the last video, with each method's background and foreground.`,
		Example: "  go run ./experiments robust --figure robust.png\n" +
			"  go run ./experiments robust --frames escalator --out separated",
	}
	flags := command.Flags()
	flags.StringVar(&o.frames, "frames", "",
		"read the PNG, JPEG, GIF and BMP frames in `DIR`, in the natural order of their names")
	flags.StringVar(&o.out, "out", "", "write every background and foreground into `DIR`")
	flags.IntVar(&o.shape.Height, "height", 72, "height of the generated video")
	flags.IntVar(&o.shape.Width, "width", 96, "width of the generated video")
	flags.IntVar(&o.shape.Frames, "length", 100, "frames of the generated video")
	flags.IntVar(&o.rank, "rank", 1, "rank of the background")
	flags.IntVar(&o.iterations, "max-iterations", 100, "stop each method after `N` iterations")
	flags.BoolVar(&o.paperStart, "paper-start", false,
		"start the ℓ1 methods from columns of the identity, not from the truncated SVD")
	flags.BoolVar(&o.full, "full", false, "generate noisy videos of the paper's eight sizes")
	for _, size := range []string{"height", "width", "length"} {
		command.MarkFlagsMutuallyExclusive("frames", "full", size)
	}
	return harness.Experiment[RobustRow]{
		Measure: func(ctx context.Context, s harness.Scope) ([]RobustRow, error) {
			for _, flag := range []string{"frames", "out"} {
				if flags.Changed(flag) && flags.Lookup(flag).Value.String() == "" {
					return nil, harness.Refuse("--%s is empty, but must name a directory", flag)
				}
			}
			o.figure = flags.Lookup("figure").Value.String()
			return o.measure(ctx, s)
		},
		Tables: robustTables, Figure: robustFigure,
	}.Attach(command)
}

func (o robustOptions) measure(ctx context.Context, s harness.Scope) (rows []RobustRow, err error) {
	scenes, err := o.scenes(s)
	if err != nil {
		return nil, err
	}
	for _, scene := range scenes {
		if err := o.check(scene); err != nil {
			return nil, err
		}
	}
	for _, scene := range scenes {
		v, err := scene.load(ctx)
		if err != nil {
			return rows, harness.Refuse("%w", err)
		}
		if err := o.prepareImages(scene); err != nil {
			return rows, err
		}
		for _, method := range robustMethods {
			row := RobustRow{Video: scene.name, Shape: v.Shape, Rank: o.rank, Method: method}
			fit, err := row.solve(ctx, s, o, v)
			if err != nil {
				return rows, fmt.Errorf("%s, %s: %w", scene.name, method, err)
			}
			s.Progress("%s, %s: %.2f s, %s", scene.name, method, row.Seconds, row.Stop)
			rows = append(rows, row)
			if err := o.writeImages(ctx, row, v, fit); err != nil {
				return rows, err
			}
		}
	}
	if o.out == "" {
		s.Progress("Add --out DIR to write the background and foreground of every frame.")
	} else {
		s.Progress("The backgrounds and foregrounds are in %s.", o.out)
	}
	return rows, nil
}

func (o robustOptions) scenes(s harness.Scope) (scenes []robustScene, err error) {
	generated := func(name string, shape video.Shape, noise float64) robustScene {
		return robustScene{name: name, shape: shape, load: func(context.Context) (video.Video, error) {
			return video.Generate(shape, noise, s.Seed), nil
		}}
	}
	switch {
	case o.frames != "":
		folder, err := video.Scan(o.frames)
		if count := len(folder.Ignored); count > 0 {
			const named = 5
			s.Progress("%s: ignored %d that are not frames, such as %s",
				o.frames, count, strings.Join(folder.Ignored[:min(count, named)], ", "))
		}
		if err != nil {
			return nil, harness.Refuse("%w", err)
		}
		return []robustScene{{name: "frames", shape: folder.Shape, inputs: folder.Paths, load: folder.Read}}, nil
	case o.full:
		for _, p := range paperVideos {
			scenes = append(scenes,
				generated(fmt.Sprintf("noisy-%dx%dx%d", p.Height, p.Width, p.Frames), p.Shape, sensorNoise))
		}
		return scenes, nil
	}
	const least, most = 2, 100_000
	return []robustScene{generated("clean", o.shape, 0), generated("noisy", o.shape, sensorNoise)}, cmp.Or(
		harness.CheckRange("height", least, most, o.shape.Height),
		harness.CheckRange("width", least, most, o.shape.Width),
		harness.CheckRange("length", least, most, o.shape.Frames),
	)
}

func (o robustOptions) check(scene robustScene) error {
	// The data, residual, slope, W and Λ, and as much again that awaits collection.
	// The start works on ten columns more than the rank.
	const copies, spare = 10, 10
	shape, remedy := scene.shape, "lower --height, --width or --length"
	if o.full {
		remedy = "leave out --full"
	} else if o.frames != "" {
		remedy = "keep fewer or smaller frames in " + o.frames
	}
	pixels, frames := float64(shape.Height)*float64(shape.Width), float64(shape.Frames)
	if err := cmp.Or(
		harness.CheckRange("rank", 1, int(min(pixels, frames)), o.rank),
		harness.CheckRange("max-iterations", 1, 100_000, o.iterations),
	); err != nil {
		return err
	}
	need := 8 * copies * (pixels*frames + (pixels+frames)*float64(o.rank+spare))
	err := memory.Check(need,
		fmt.Sprintf("a video of %d frames of %d × %d", shape.Frames, shape.Height, shape.Width), remedy)
	if err != nil {
		return err
	}
	return o.protectInputs(scene)
}
