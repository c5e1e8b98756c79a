package cli

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile"
)

// registerReading adds the flags that say how data files are read.
func registerReading(flags *pflag.FlagSet, o *labfile.Options) {
	flags.StringVar(&o.By, "by", "", "fit a state for each value of a `COLUMN`, or with --by file for each file")
	flags.Var((*conditionsFlag)(&o.Where), "where", "keep only the rows with `COLUMN=VALUE`; may be repeated")
	flags.StringVar(&o.Postselect, "postselect", "",
		"a `PATTERN` for the bits of an outcome: . a qubit, 0 or 1 keep only such shots, x ignore")
	flags.TextVar(&o.Leakage, "leakage", labfile.RefuseLeakage, "shots with a digit above 1: `refuse|discard`")
	flags.Var((*qubitsFlag)(&o.Keep), "keep",
		"fit only the qubits at these `POSITIONS`, in this order, summed over the others")
	flags.StringVar(&o.Readout, "readout", "", "allow for the readout errors in `FILE`")
	flags.BoolVar(&o.ReverseOutcomes, "reverse-outcomes", false,
		"read outcomes, and raw calibration counts, from right to left")
	flags.BoolVar(&o.ReverseBases, "reverse-bases", false, "read bases from right to left")
	flags.StringVar(&o.Order, "order", "",
		"the `LETTERS` through which the settings of bare numbers run, as XYZ or HVDARL")
	flags.TextVar(&o.Bases, "bases", labfile.Bases(nil),
		"the axis that each of your labels measures, as I=Z,X/2=Y,Y/2=-X: `LABEL=AXIS,...`")
	flags.TextVar(&o.Waveplates, "waveplates", labfile.Waveplates(0),
		"the order in which light meets the plates: `qwp,hwp|hwp,qwp`")
	flags.TextVar(&o.Circular, "circular", labfile.PlusI, "the sign in R = (H ± iV)/√2: `+i|-i`")
	flags.TextVar(&o.Columns, "columns", labfile.Columns(nil), "name the columns of any other table: `ROLE=NAME,...`")
	flags.StringVar(&o.Conf, "conf", "", "the settings `FILE` of the Kwiat group's software")
}

// readingValues are the reading flags that make no sense without a value.
var readingValues = []string{"by", "postselect", "keep", "readout", "order", "bases", "waveplates", "conf"}

// conditionsFlag gathers each use of a flag.
type conditionsFlag []labfile.Condition

func (*conditionsFlag) Type() string { return "condition" }

func (*conditionsFlag) String() string { return "" }

func (c *conditionsFlag) Set(text string) error {
	*c = append(*c, labfile.Condition{})
	return (*c)[len(*c)-1].UnmarshalText([]byte(text))
}

// qubitsFlag gathers lists such as "0,2" and "q17,q10".
type qubitsFlag []measure.Qubit

// Type is the name under which api/ promises that the flag takes lists of whole numbers.
func (*qubitsFlag) Type() string { return "intSlice" }

func (q *qubitsFlag) String() string {
	var names []string
	for _, name := range *q {
		names = append(names, string(name))
	}
	return strings.Join(names, ",")
}

func (q *qubitsFlag) Set(text string) error {
	for name := range strings.SplitSeq(text, ",") {
		*q = append(*q, measure.Qubit(strings.TrimSpace(name)))
	}
	return nil
}
