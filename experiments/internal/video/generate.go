package video

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/lowrank"
)

// Generate returns a brick wall under changing light, which has rank 1, behind
// discs that cover about a tenth of each frame. If noise is positive, Gaussian
// noise of that deviation is added, and the result rounded to 8 bits.
func Generate(shape Shape, noise float64, seed uint64) Video {
	rng := rand.New(rand.NewPCG(seed, 3))
	wall, light := mat.NewDense(shape.Pixels(), 1, nil), mat.NewDense(shape.Frames, 1, nil)
	for frame := range shape.Frames {
		light.Set(frame, 0, 1+0.2*math.Sin(3*math.Pi*float64(frame)/float64(shape.Frames)))
	}
	v := Video{
		Shape: shape, Data: make([]float64, shape.Pixels()*shape.Frames),
		Background: lowrank.Factors{U: wall, V: light},
	}
	discs := newDiscs(shape.Frames, rng)
	for pixel := range shape.Pixels() {
		x, y := float64(pixel%shape.Width)/float64(shape.Width), float64(pixel/shape.Width)/float64(shape.Height)
		wall.Set(pixel, 0, bricks(x, y)+0.06*rng.Float64())
		for frame := range shape.Frames {
			brightness := wall.At(pixel, 0) * light.At(frame, 0)
			for _, d := range discs[frame] {
				if (x-d.x)*(x-d.x)+(y-d.y)*(y-d.y) < discRadius*discRadius {
					brightness = d.brightness
				}
			}
			if noise > 0 {
				brightness = float64(level(brightness+noise*rng.NormFloat64())) / 255
			}
			v.Data[pixel*shape.Frames+frame] = brightness
		}
	}
	return v
}

func bricks(x, y float64) float64 {
	course, up := math.Modf(8 * y)
	brick, along := math.Modf(5*x + course/2)
	if up < 0.15 || along < 0.08 {
		return 0.7
	}
	return 0.4 + 0.12*math.Sin(7*brick+3*course)
}

// disc is measured in shares of the frame's sides.
type disc struct{ x, y, brightness float64 }

const discRadius = 0.095

// newDiscs returns those of each frame. They bounce between the edges.
func newDiscs(frames int, rng *rand.Rand) [][]disc {
	bounce := func(distance float64) float64 { return math.Abs(math.Mod(distance, 2) - 1) }
	discs := make([][]disc, frames)
	for _, brightness := range []float64{0.02, 0.98, 0.1, 0.9} {
		x, y, speedX, speedY := 2*rng.Float64(), 2*rng.Float64(), 2+2*rng.Float64(), 1+2*rng.Float64()
		for frame := range discs {
			t := float64(frame) / float64(frames)
			discs[frame] = append(discs[frame], disc{bounce(x + speedX*t), bounce(y + speedY*t), brightness})
		}
	}
	return discs
}
