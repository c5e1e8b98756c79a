// Package video generates and reads grey videos, as matrices with a column for each frame.
package video

import (
	"image"
	"math"

	"github.com/qtomo/qtomo/lowrank"
)

// Shape is the size of a video.
type Shape struct {
	Height int `json:"height"`
	Width  int `json:"width"`
	Frames int `json:"frames"`
}

// Pixels returns the number in one frame.
func (s Shape) Pixels() int { return s.Height * s.Width }

// Image draws a frame from the brightness of each pixel, which it clips to [0, 1].
func (s Shape) Image(brightness func(pixel int) float64) *image.Gray {
	picture := image.NewGray(image.Rect(0, 0, s.Width, s.Height))
	for pixel := range picture.Pix {
		picture.Pix[pixel] = level(brightness(pixel))
	}
	return picture
}

func level(brightness float64) uint8 { return uint8(math.Round(255 * min(max(brightness, 0), 1))) }

// Video is a sequence of frames whose brightness runs from 0 to 1.
type Video struct {
	Shape
	// Data lists the Pixels × Frames matrix row by row.
	Data []float64
	// Background is the truth of a generated video, and otherwise zero.
	Background lowrank.Factors
}

// At returns the brightness of a pixel in a frame.
func (v Video) At(pixel, frame int) float64 { return v.Data[pixel*v.Frames+frame] }

// Separate draws the fitted background of a frame, and the foreground |frame − background|.
func (v Video) Separate(fit lowrank.Factors, frame int) (background, foreground *image.Gray) {
	return v.Image(func(pixel int) float64 { return fit.At(pixel, frame) }),
		v.Image(func(pixel int) float64 { return math.Abs(v.At(pixel, frame) - fit.At(pixel, frame)) })
}
