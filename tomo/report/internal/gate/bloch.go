package gate

import (
	"image/color"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/tomo/process"
)

// affine is what a channel on one qubit does to Bloch vectors.
type affine struct {
	matrix [3][3]float64
	shift  [3]float64
}

func (a affine) image(v [3]float64) (x, y, z float64) {
	at := func(i int) float64 { return floats.Dot(a.matrix[i][:], v[:]) + a.shift[i] }
	return at(0), at(1), at(2)
}

// Bloch shows the sphere of all inputs beside its image, with three inputs marked in both.
func Bloch(r *process.Result) (chart.Figure, error) {
	const width, height, radius = 170, 196, 62
	titles, maps := []string{"Inputs"}, []affine{{matrix: [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}}
	add := func(title string, channel *process.Channel) error {
		matrix, shift, err := channel.Bloch()
		titles, maps = append(titles, title), append(maps, affine{matrix, shift})
		return err
	}
	err := add("After the gate", r.Channel)
	if r.Target != nil && err == nil {
		var target *process.Channel
		if target, err = ideal(r.Target); err == nil {
			err = add("After the target", target)
		}
	}
	return chart.Sketch(width*float64(len(maps)), height, func(pen chart.Pen) {
		for k, a := range maps {
			middle := (float64(k) + 0.5) * width
			a.draw(pen, chart.Sphere{Centre: chart.At(middle-4, 88), Radius: radius})
			pen.Write(heading, chart.At(middle-4, height-12), titles[k])
		}
	}), err
}

// draw shows the image of a net of parallels and meridians, faint on its far side.
func (a affine) draw(pen chart.Pen, sphere chart.Sphere) {
	const steps, circles = 48, 6
	sphere.Draw(pen)
	point := func(polar, azimuth float64) [3]float64 {
		return [3]float64{math.Sin(polar) * math.Cos(azimuth), math.Sin(polar) * math.Sin(azimuth), math.Cos(polar)}
	}
	near := draw.LineStyle{Color: color.RGBA{0x4a, 0x6f, 0x8a, 0xff}, Width: 0.5}
	far := draw.LineStyle{Color: color.RGBA{0xc2, 0xd2, 0xde, 0xff}, Width: 0.35}
	// The near side is drawn last, so that the far one does not break its lines.
	var nearSide [][]vg.Point
	segment := func(from, to [3]float64) {
		ends := []vg.Point{sphere.At(a.image(from)), sphere.At(a.image(to))}
		if sphere.Faces(a.normal(from)) {
			nearSide = append(nearSide, ends)
		} else {
			pen.Line(far, ends...)
		}
	}
	for circle := range circles {
		fixed := math.Pi * float64(circle) / circles
		for step := range steps {
			from, to := 2*math.Pi*float64(step)/steps, 2*math.Pi*float64(step+1)/steps
			segment(point(from, fixed), point(to, fixed))
			if circle > 0 {
				segment(point(fixed, from), point(fixed, to))
			}
		}
	}
	for _, ends := range nearSide {
		pen.Line(near, ends...)
	}
	for axis, name := range []string{"|+⟩", "|r⟩", "|0⟩"} {
		var input [3]float64
		input[axis] = 1
		end := sphere.At(a.image(input))
		pen.Line(draw.LineStyle{Color: chart.Colors[axis], Width: 1.4}, sphere.At(a.image([3]float64{})), end)
		pen.Dot(chart.Colors[axis], end, 3)
		key := sphere.Centre.Add(chart.At(-sphere.Radius-12, sphere.Radius+16-11*float64(axis)))
		pen.Dot(chart.Colors[axis], key, 2.5)
		pen.Write(chart.Lettering{Size: 8}, key.Add(chart.At(5, 0)), name)
	}
}

// normal is the outward direction of the ellipsoid at the image of v. It is M⁻ᵀ·v times |det M|, which
// stays finite where the ellipsoid is flat.
func (a affine) normal(v [3]float64) (x, y, z float64) {
	var normal [3]float64
	m, determinant := a.matrix, 0.0
	for i := range 3 {
		for j := range 3 {
			cofactor := m[(i+1)%3][(j+1)%3]*m[(i+2)%3][(j+2)%3] - m[(i+1)%3][(j+2)%3]*m[(i+2)%3][(j+1)%3]
			normal[i] += cofactor * v[j]
			determinant += cofactor * m[i][j] / 3
		}
	}
	floats.Scale(math.Copysign(1, determinant), normal[:])
	return normal[0], normal[1], normal[2]
}
