package chart

import (
	"image/color"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lettering is a way to write one line, which looks the same in every format.
// The line may hold the brackets ⟨ and ⟩, which the font lacks.
type Lettering struct {
	Size float64
	// Anchor is the share of the line that stands before its point: 0.5 centres it.
	Anchor float64
	// Angle turns the line anticlockwise, in radians.
	Angle float64
}

const bracketEms = 0.38

func (l Lettering) face() font.Face {
	return font.DefaultCache.Lookup(Font(vg.Length(l.Size)), vg.Length(l.Size))
}

// Width returns the length of a line.
func (l Lettering) Width(text string) (width float64) {
	face := l.face()
	for _, r := range text {
		width += float64(advanceOf(face, r))
	}
	return width
}

func advanceOf(face font.Face, r rune) vg.Length {
	if r == '⟨' || r == '⟩' {
		return bracketEms * face.Font.Size
	}
	return face.Width(string(r))
}

// Fit makes any text a line of at most the given width. It replaces what the
// font cannot show, and cuts from the middle, as names tend to differ at their ends.
func (l Lettering) Fit(text string, width float64) string {
	face := l.face()
	runes := []rune(strings.Map(func(r rune) rune {
		if index, err := face.Face.GlyphIndex(nil, r); err != nil || index == 0 || !unicode.IsGraphic(r) {
			return '?'
		}
		return r
	}, strings.Join(strings.Fields(text), " ")))
	line := string(runes)
	for kept := min(len(runes)-1, int(width)); kept >= 0 && l.Width(line) > width; kept-- {
		line = string(runes[:kept/2]) + "…" + string(runes[len(runes)-(kept+1)/2:])
	}
	return line
}

// Write draws a line with the middle of its digits level with the point.
func (p Pen) Write(l Lettering, at vg.Point, text string) {
	c, face := p.canvas, l.face()
	c.Push()
	defer c.Pop()
	c.Translate(at)
	if l.Angle != 0 {
		c.Rotate(l.Angle)
	}
	c.SetColor(color.Black)
	at = At(-l.Anchor*l.Width(text), -0.35*l.Size)
	for text != "" {
		// The PDF writer garbles all but ASCII, so the rest is drawn as outlines.
		// SVG drops a leading space, so that is stepped over.
		end := strings.IndexFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
		if end < 0 {
			end = len(text)
		}
		// The font kerns a pair of ones, which would put the bits of kets out of line.
		if pair := strings.Index(text[:end], "11"); pair >= 0 {
			end = pair + 1
		}
		switch r, size := utf8.DecodeRuneInString(text); {
		case r == ' ':
			end = size
		case r == '⟨' || r == '⟩':
			p.bracket(at, l.Size, r == '⟨')
			end = size
		case end == 0:
			c.Fill(glyphOutline(face, at, r))
			end = size
		default:
			c.FillString(face, at, text[:end])
		}
		at.X += vg.Length(l.Width(text[:end]))
		text = text[end:]
	}
}

func (p Pen) bracket(at vg.Point, size float64, opening bool) {
	ends, tip := 0.08*size, 0.3*size
	if opening {
		ends, tip = tip, ends
	}
	p.Line(draw.LineStyle{Color: color.Black, Width: vg.Length(0.065 * size)},
		at.Add(At(ends, 0.73*size)), at.Add(At(tip, 0.26*size)), at.Add(At(ends, -0.21*size)))
}

func glyphOutline(face font.Face, at vg.Point, r rune) (path vg.Path) {
	const em = 1024
	index, err := face.Face.GlyphIndex(nil, r)
	if err != nil {
		return nil
	}
	segments, err := face.Face.LoadGlyph(nil, index, fixed.I(em), nil)
	if err != nil {
		return nil
	}
	var last vg.Point
	for _, segment := range segments {
		var q [3]vg.Point
		for i, arg := range segment.Args {
			q[i] = at.Add(At(float64(arg.X), -float64(arg.Y)).Scale(face.Font.Size / vg.Length(fixed.I(em))))
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(q[0])
			last = q[0]
		case sfnt.SegmentOpLineTo:
			path.Line(q[0])
			last = q[0]
		case sfnt.SegmentOpQuadTo:
			// PDF has only cubic curves; these are the same curve's control points.
			path.CubeTo(last.Add(q[0].Scale(2)).Scale(1.0/3), q[1].Add(q[0].Scale(2)).Scale(1.0/3), q[1])
			last = q[1]
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(q[0], q[1], q[2])
			last = q[2]
		}
	}
	return path
}
