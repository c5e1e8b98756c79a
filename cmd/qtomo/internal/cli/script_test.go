package cli

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/qtomo/qtomo/internal/testing/testenv"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"qtomo": func() { os.Exit(Main()) }})
}

var scriptCommands = map[string]func(*testscript.TestScript, bool, []string){
	"status": execWithStatus, "near": checkNear,
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: scriptCommands})
}

func TestReferenceData(t *testing.T) {
	data, cases := testenv.Shared(t, "data"), testenv.Shared(t, "cases/files")
	testscript.Run(t, testscript.Params{
		Dir: "testdata/reference", Cmds: scriptCommands,
		Setup: func(env *testscript.Env) error {
			env.Setenv("DATA", data)
			env.Setenv("CASES", cases)
			return nil
		},
	})
}

// execWithStatus is `status N PROGRAM ARG...`, which requires that exit status.
func execWithStatus(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N PROGRAM ARG...")
	}
	status, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// checkNear is `near KEY VALUE TOLERANCE`, for the JSON object on standard output.
// KEY.N is element N of a list.
func checkNear(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 3 {
		ts.Fatalf("usage: near KEY VALUE TOLERANCE")
	}
	var object map[string]json.RawMessage
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &object))
	number := func(text string) float64 {
		value, err := strconv.ParseFloat(text, 64)
		ts.Check(err)
		return value
	}
	key, index, isElement := strings.Cut(args[0], ".")
	text := object[key]
	if isElement {
		var list []json.RawMessage
		ts.Check(json.Unmarshal(text, &list))
		text = list[int(number(index))]
	}
	if got := number(string(text)); !(math.Abs(got-number(args[1])) <= number(args[2])) {
		ts.Fatalf("%s is %v, want %s ± %s", args[0], got, args[1], args[2])
	}
}
