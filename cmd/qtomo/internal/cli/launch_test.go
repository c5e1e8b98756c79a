//go:build unix

package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/tomo"
)

// launched is a command line that runs in a directory. TestMain has put qtomo on PATH.
type launched struct {
	*exec.Cmd
	stdout, stderr strings.Builder
}

func start(t *testing.T, dir, line string, env ...string) *launched {
	t.Helper()
	// The limit only keeps a hang from taking the whole test run with it.
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	words := strings.Fields(line)
	p := &launched{Cmd: exec.CommandContext(ctx, words[0], words[1:]...)}
	p.Dir, p.Stdout, p.Stderr, p.Env, p.WaitDelay = dir, &p.stdout, &p.stderr, append(os.Environ(), env...), time.Second
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	return p
}

func (p *launched) expect(t *testing.T, status int) *launched {
	t.Helper()
	_ = p.Wait()
	if p.ProcessState.ExitCode() != status {
		t.Fatalf("%v: %v, want exit status %d: %s", p.Args, p.ProcessState, status, &p.stderr)
	}
	return p
}

// summary fails unless the output is one JSON object.
func (p *launched) summary(t *testing.T) (s tomo.Summary) {
	t.Helper()
	if err := json.Unmarshal([]byte(p.expect(t, exitDone).stdout.String()), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

// signalOnceThere signals a process as soon as a file matches, which must come before its end.
func (p *launched) signalOnceThere(t *testing.T, pattern string, signal os.Signal) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		if matches, _ := filepath.Glob(filepath.Join(p.Dir, pattern)); len(matches) > 0 {
			if err := p.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			return
		}
	}
	t.Fatalf("%s never appeared", pattern)
}

func TestAKilledFitResumes(t *testing.T) {
	dir := t.TempDir()
	fit := "qtomo reconstruct data.npz --target random --json --threads 1 --bootstrap 3 --checkpoint fit.ckpt"
	// The fit must last long enough for a signal to find it running.
	qubits := "15"
	if testing.Short() {
		// The rival fits of a bootstrap take many minutes under the race detector.
		qubits, fit = "12", strings.Replace(fit, " --bootstrap 3", "", 1)
	}
	start(t, dir, "qtomo simulate --qubits "+qubits+" --model bases --settings 40 --depolarize 0.05 --out data.npz").
		expect(t, exitDone)
	want := start(t, dir, fit).summary(t)
	for _, c := range []struct {
		when   string
		signal syscall.Signal
	}{{"fit.ckpt", syscall.SIGKILL}, {"*fit.ckpt*", syscall.SIGKILL}, {"fit.ckpt", syscall.SIGTERM}} {
		if err := os.Remove(filepath.Join(dir, "fit.ckpt")); err != nil {
			t.Fatal(err)
		}
		// The second pattern is the temporary file of a write in progress, or the
		// checkpoint if that write was too quick to see.
		p := start(t, dir, fit)
		p.signalOnceThere(t, c.when, c.signal)
		if c.signal == syscall.SIGKILL {
			p.expect(t, -1)
		} else if !strings.Contains(p.expect(t, exitFailed).stderr.String(), "run the same command again") {
			t.Errorf("SIGTERM: %s", p.stderr.String())
		}
		if got := start(t, dir, fit).summary(t); math.Abs(*got.Fidelity-*want.Fidelity) > 1e-4 {
			t.Errorf("%+v: fidelity %g, want %g", c, *got.Fidelity, *want.Fidelity)
		}
	}
	start(t, dir, fit+" --rank 1").expect(t, exitRefused)
}

func TestTheDefaultBuildRefusesToBeOneOfSeveralProcesses(t *testing.T) {
	message := start(t, t.TempDir(), "qtomo demo", "OMPI_COMM_WORLD_SIZE=4").expect(t, exitRefused).stderr.String()
	if !strings.Contains(message, "-tags mpi") {
		t.Error(message)
	}
}

func TestThreadsBeyondTheCoresOnlyAddAWarning(t *testing.T) {
	dir := t.TempDir()
	start(t, dir, "qtomo simulate --qubits 3 --model bases --out data.csv").expect(t, exitDone)
	fit := "qtomo reconstruct data.csv --target random --json --threads "
	within := start(t, dir, fit+strconv.Itoa(runtime.NumCPU()))
	beyond := start(t, dir, fit+strconv.Itoa(runtime.NumCPU()+1))
	want, got := within.summary(t), beyond.summary(t)
	if got.Seconds = want.Seconds; !reflect.DeepEqual(got, want) {
		t.Errorf("summary %+v, want %+v", got, want)
	}
	const warning = "warning: too-many-threads: "
	if strings.Contains(within.stderr.String(), warning) || strings.Count(beyond.stderr.String(), warning) != 1 {
		t.Errorf("within the cores: %s\nbeyond them: %s", &within.stderr, &beyond.stderr)
	}
}

func TestThreadsBoundTheGarbageCollector(t *testing.T) {
	// The runtime ends the line of each collection with the threads that it had. The job is large enough for several.
	log := start(t, t.TempDir(), "qtomo simulate --qubits 17 --model bases --out data.npz --threads 1",
		"GOMAXPROCS=3", "GODEBUG=gctrace=1").expect(t, exitDone).stderr.String()
	threads := regexp.MustCompile(`, (\d+) P`).FindAllStringSubmatch(log, -1)
	if len(threads) == 0 || threads[len(threads)-1][1] != "1" {
		t.Error(log)
	}
}

// local keeps Open MPI on this machine: shared memory and loopback.
var local = []string{
	"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
	"OMPI_MCA_rmaps_base_oversubscribe=1", "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
	"OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,vader", "OMPI_MCA_btl_vader_single_copy_mechanism=none",
	"OMPI_MCA_oob_tcp_if_include=lo", "OMPI_MCA_plm=isolated", "OMPI_MCA_mpi_yield_when_idle=1",
}

// buildWithMPI returns a new folder with the program qtomo-mpi, built where pkg-config fails.
func buildWithMPI(t *testing.T, compiler, tags string) (dir string) {
	t.Helper()
	testenv.Program(t, "mpirun")
	testenv.Program(t, "mpicc")
	dir = t.TempDir()
	start(t, ".", "go build -tags "+tags+" -o "+filepath.Join(dir, "qtomo-mpi")+" ../..",
		"CGO_ENABLED=1", "CC="+compiler, "PKG_CONFIG=false").expect(t, exitDone)
	return dir
}

func TestEachMPIBuildRunsAsTwoProcesses(t *testing.T) {
	for name, c := range map[string]struct{ compiler, tags string }{
		"Debian": {"", "mpi"}, "wrapper": {"mpicc", "mpi"}, "wrapper's library": {"mpicc", "mpi,mpicc"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := os.Stat("/etc/debian_version"); err != nil && c.compiler == "" {
				t.Skip("without its wrapper, MPI is found only on Debian")
			}
			dir := buildWithMPI(t, c.compiler, c.tags)
			start(t, dir, "qtomo simulate --qubits 4 --model bases --out data.csv").expect(t, exitDone)
			fit := " reconstruct data.csv --target random --json"
			want := start(t, dir, "qtomo"+fit).summary(t)
			// Only the second process has too many threads, and only the first prints.
			p := start(t, dir, fmt.Sprintf("mpirun --bind-to none -n 1 %[1]s --threads 1 : -n 1 %[1]s --threads %[2]d",
				"./qtomo-mpi"+fit, runtime.NumCPU()+1), local...)
			if got := p.summary(t); math.Abs(*got.Fidelity-*want.Fidelity) > 1e-6 {
				t.Errorf("fidelity %.9f, want %.9f", *got.Fidelity, *want.Fidelity)
			}
			if strings.Count(p.stderr.String(), "warning: too-many-threads: 2 processes") != 1 {
				t.Error(&p.stderr)
			}
		})
	}
}

func TestMPI(t *testing.T) {
	dir := buildWithMPI(t, "mpicc", "mpi")
	for data, flags := range map[string]string{
		"counts.npz": "--qubits 7 --model bases --settings 50", "values.csv": "--qubits 8 --shots 10000",
		"few.csv": "--qubits 1 --model bases --settings 2 --state 0",
	} {
		start(t, dir, "qtomo simulate --depolarize 0.1 --out "+data+" "+flags).expect(t, exitDone)
		fit := "./qtomo-mpi reconstruct " + data + " --target 0 --json"
		if data != "few.csv" {
			fit = "./qtomo-mpi reconstruct " + data + " --target random --json --bootstrap 4 --out result.npz"
		}
		want := start(t, dir, fit).summary(t)
		for _, launcher := range []string{"mpirun -n 2 ", "mpirun -n 3 "} {
			if got := start(t, dir, launcher+fit, local...).summary(t); math.Abs(*got.Fidelity-*want.Fidelity) > 1e-6 {
				t.Errorf("%s%s: fidelity %.9f, want %.9f", launcher, data, *got.Fidelity, *want.Fidelity)
			}
		}
	}
	p := start(t, dir, "mpirun -n 2 ./qtomo-mpi reconstruct counts.npz : -n 1 ./qtomo-mpi reconstruct absent.npz",
		local...).expect(t, exitRefused)
	message := p.stderr.String()
	if strings.Count(message, "qtomo: ") != 1 ||
		!strings.Contains(message, "in process 2: absent.npz") || p.stdout.Len() > 0 {
		t.Errorf("a process without its input: %s", message)
	}
}
