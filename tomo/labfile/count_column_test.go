package labfile

import (
	"testing"

	"github.com/qtomo/qtomo/measure"
)

const probabilityHeader = "basis,outcome,probability,shots\n"

var probabilityTables = []struct{ text, want, assumed string }{
	{probabilityHeader + "X,0,0.3333,300\nX,1,0.6667,300\nZ,0,1,200\n", "X 0:100 1:200 Z 0:200", ""},
	{"basis;outcome;frequency;shots\nX;0;0,25;8\nX;1;0,75;8\n", "X 0:2 1:6", ""},
	{"basis,outcome,p,total shots\nX,0,3.33e-3,300\nX,1,0.997,300\n", "X 0:1 1:299", ""},
	{"basis,outcome,population (%),n\nX,0,25,8\nX,1,75,8\n", "X 0:2 1:6", ""},
	// Two runs with different totals, and one shot.
	{probabilityHeader + "X,0,0.25,8\nX,1,0.75,8\nX,0,0.1,10\nX,1,0.9,10\n", "X 0:3 1:15", ""},
	{probabilityHeader + "X,0,0,1\nX,1,1,1\n", "X 1:1", ""},
	{probabilityHeader + "X,0,0.2,10\nX,1,0.5,10\n", "X 0:2 1:5", "do not add up to 1"},
	{probabilityHeader + "X,0,0.9,10\nZ,1,0.8,10\n", "X 0:9 Z 1:8", "do not add up to 1"},
	{probabilityHeader + "X,0,0.33,1000000\nX,1,0.67,1000000\n", "X 0:330000 1:670000", "rounding"},
	// Here the weak synonym does hold counts.
	{probabilityHeader + "X,0,0.25,2\nX,1,0.75,6\n", "X 0:2 1:6", ""},
	{probabilityHeader + "X,0,0.5,47\nX,1,n/a,53\n", "X 0:47 1:53", ""},
	{probabilityHeader + "X,0,0.5,50\nX,1,0.5,50\nZ,0,1,100\n", "X 0:50 1:50 Z 0:100", ""},
	{"basis,outcome,frequency,total shots\nX,0,1,8\nX,1,7,8\n", "X 0:1 1:7", ""},
	{"basis,outcome,count,probability,shots\nX,0,3,0.5,8\nX,1,5,0.5,8\n", "X 0:3 1:5", ""},
	{"basis,outcome,shots\nX,0,50\nX,1,50\nY,0,47\nZ,0,90\n", "X 0:50 1:50 Y 0:47 Z 0:90", ""},
	{"basis,outcome,n\nX,0,1\nX,1,1\nX,1,1\nZ,0,1\nZ,1,1\n", "X 0:1 1:2 Z 0:1 1:1", ""},
	{"basis,outcome,counts (1/s)\nX,0,3\nX,1,5\n", "X 0:3 1:5", "as numbers of shots"},
}

func TestProbabilitiesBesideShots(t *testing.T) {
	for _, c := range probabilityTables {
		wantReading(t, c.want, c.assumed, c.text)
	}
}

func TestATotalIsNeverTakenForCounts(t *testing.T) {
	const unnamed = "basis,outcome,weight,shots\nX,0,0.25,8\nX,1,0.75,8\n"
	for _, c := range []struct {
		text  string
		line  int
		cause string
	}{
		{probabilityHeader + "X,0,0.3141,100\nX,1,0.6859,100\n", 2, "not a whole number"},
		{probabilityHeader + "X,0,25,100\nX,1,75,100\n", 2, "not a probability"},
		{unnamed, 1, "total of shots"},
		{"basis,outcome,k,n\nX,0,1,8\nX,1,7,8\nY,0,2,9\nY,1,7,9\nZ,0,3,7\nZ,1,4,7\n", 1, "total of shots"},
		{"projection,probability,shots\nH,0.25,8\nV,0.75,8\nD,0.5,8\nR,0.5,8\n", 1, "total of shots"},
	} {
		path := fileWith(t, c.text)
		_, err := Read(path, Options{})
		wantError(t, err, path, c.line, c.cause, "--columns count=NAME")
	}
	_, err := Read(fileWith(t, unnamed), Options{Columns: Columns{"count": "shots"}})
	must(t, err)
}

func TestCalibrationAsProbabilities(t *testing.T) {
	calibration := fileWith(t, "prepared,outcome,prob,shots\n0,0,1,100\n1,0,0.05,200\n1,1,0.95,200\n")
	record, err := Read(fileWith(t, longHeader+"X,0,5\n"), Options{Readout: calibration})
	must(t, err)
	got := record.(*measure.Counts).Readout[0]
	if got != (measure.ReadoutError{P0Given1: 0.05, Shots0: 100, Shots1: 200}) {
		t.Errorf("got %+v", got)
	}
}
