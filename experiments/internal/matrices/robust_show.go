package matrices

import (
	"fmt"
	"image"
	"math"
	"slices"

	xdraw "golang.org/x/image/draw"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/video"
	"github.com/qtomo/qtomo/internal/chart"
)

// robustQuote is what the paper reports of one method on one video.
type robustQuote struct {
	Video     string  `json:"video"`
	Seconds   float64 `json:"seconds"`
	Objective float64 `json:"objective"`
}

type paperVideo struct {
	video.Shape
	admm, lmafit robustQuote
}

func quoteVideo(name string, height, width, frames int, admmSeconds, admm, lmafitSeconds, lmafit float64) paperVideo {
	return paperVideo{
		video.Shape{Height: height, Width: width, Frames: frames},
		robustQuote{name, admmSeconds, admm}, robustQuote{name, lmafitSeconds, lmafit},
	}
}

var paperVideos = []paperVideo{
	quoteVideo("Escalator", 130, 160, 200, 12.48, 9.434063e-2, 13.30, 9.435117e-2),
	quoteVideo("Fountain", 128, 160, 200, 13.27, 4.197912e-2, 13.71, 4.198963e-2),
	quoteVideo("Bootstrap", 120, 160, 250, 15.76, 13.103802e-2, 16.91, 13.107209e-2),
	quoteVideo("Curtain", 128, 160, 250, 18.43, 2.965992e-2, 25.45, 2.969248e-2),
	quoteVideo("Campus", 128, 160, 300, 24.83, 9.315523e-2, 30.10, 9.316343e-2),
	quoteVideo("Hall", 144, 176, 300, 31.63, 5.708911e-2, 39.05, 5.709121e-2),
	quoteVideo("ShoppingMall", 256, 320, 350, 82.22, 4.442732e-2, 85.48, 4.442907e-2),
	quoteVideo("WaterSurface", 128, 160, 350, 35.92, 3.607625e-2, 40.25, 3.607747e-2),
}

func paperRobust(row RobustRow) *robustQuote {
	k := slices.IndexFunc(paperVideos, func(p paperVideo) bool { return p.Shape == row.Shape })
	switch {
	case k < 0 || row.Method == robustSquares:
		return nil
	case row.Method == robustADMM:
		return &paperVideos[k].admm
	}
	return &paperVideos[k].lmafit
}

func robustTables(rows []RobustRow) []harness.Table {
	measured := harness.Table{
		Title: "Background extraction, measured here",
		Header: []string{
			"video", "resolution", "frames", "method", "iterations", "seconds", "objective", "background error",
		},
		Note: "The objective is ‖UVᵀ − B‖₁/‖B‖₁. The background error is relative, and known only for a\n" +
			"generated video. l1-lmafit is our implementation of Shen, Wen and Zhang (2014).",
	}
	for _, row := range rows {
		distance := "unknown"
		if row.BackgroundError != nil {
			distance = fmt.Sprintf("%.2e", *row.BackgroundError)
		}
		measured.Add("%s\t%d × %d\t%d\t%s\t%d\t%.3g\t%.7e\t%s", row.Video, row.Height, row.Width,
			row.Frames, row.Method, row.Iterations, row.Seconds, row.Objective, distance)
	}
	quoted := harness.Table{
		Title: "The paper's videos: its figures, not measured here",
		Header: []string{
			"video", "resolution", "frames", "admm-gn: seconds",
			"admm-gn: objective", "l1-lmafit: seconds", "l1-lmafit: objective",
		},
		Note: "Quoted from Tran-Dinh, who ran MATLAB. The videos are not ours to ship; --frames DIR runs a copy.\n" +
			"Objectives compare only on the same video.",
	}
	for _, p := range paperVideos {
		quoted.Add("%s\t%d × %d\t%d\t%.2f\t%.7e\t%.2f\t%.7e", p.admm.Video, p.Height, p.Width,
			p.Frames, p.admm.Seconds, p.admm.Objective, p.lmafit.Seconds, p.lmafit.Objective)
	}
	return []harness.Table{measured, quoted}
}

// robustFigure has a line for each method on the last video: frame, background, foreground.
func robustFigure(rows []RobustRow) chart.Figure {
	const side, gap, margin = 150.0, 6.0, 20.0
	last := rows[len(rows)-1]
	rows = rows[slices.IndexFunc(rows, func(row RobustRow) bool { return row.Video == last.Video }):]
	scale := side / float64(max(last.Width, last.Height))
	width, height := scale*float64(last.Width), scale*float64(last.Height)
	// A cell has room for its label, however thin the frame.
	stepX, stepY := max(width, side/2)+gap, max(height, side/2)+gap
	top := stepY * float64(len(rows))
	figure := chart.Sketch(margin+3*stepX, top+margin, func(pen chart.Pen) {
		for j, title := range []string{fmt.Sprintf("frame %d", last.Frames/2+1), "background", "foreground"} {
			pen.Write(chart.Lettering{Size: 10, Anchor: 0.5},
				chart.At(margin+float64(j)*stepX+width/2, top+margin/2), title)
		}
		for i, row := range rows {
			pen.Write(chart.Lettering{Size: 10, Anchor: 0.5, Angle: math.Pi / 2},
				chart.At(margin/2, top-float64(i)*stepY-(stepY-gap)/2), string(row.Method))
		}
	})
	label := figure.Draw
	figure.Draw = func(canvas draw.Canvas) {
		label(canvas)
		for i, row := range rows {
			for j, picture := range []*image.Gray{row.frame, row.background, row.foreground} {
				corner := canvas.Min.Add(chart.At(margin+float64(j)*stepX, top-float64(i)*stepY-height))
				canvas.DrawImage(vg.Rectangle{Min: corner, Max: corner.Add(chart.At(width, height))},
					enlargeFrame(picture))
			}
		}
	}
	return figure
}

// enlargeFrame repeats the pixels of a small frame, which a viewer would blur.
func enlargeFrame(picture *image.Gray) image.Image {
	const side = 600
	size := picture.Rect.Size()
	large := image.NewRGBA(image.Rectangle{Max: size.Mul(max(1, side/max(size.X, size.Y)))})
	xdraw.NearestNeighbor.Scale(large, large.Rect, picture, picture.Rect, xdraw.Src, nil)
	return large
}
