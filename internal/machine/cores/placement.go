package cores

import (
	"fmt"
	"hash/crc64"
	"os"
	"runtime"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// Warning says how threads and cores are mismatched, and what to do about it.
type Warning struct{ Code, Message string }

const (
	tooManyThreads = "too-many-threads"
	idleCores      = "idle-cores"

	unbind = "use mpirun --bind-to none, or srun -c with the cores of each process"
)

// placement is where one process runs. Its fields are float64s, as cluster.Gather needs.
type placement struct {
	// node is a digest of the host's name, and set one of the list of cores that the process may use.
	node, set float64
	// cores counts that list, and nodeCores all cores of the node.
	cores, nodeCores float64
	// siblings is how many cores share one physical core.
	siblings float64
	// asked is the user's limit or 0, and threads is what follows from it.
	asked, threads float64
}

// Check returns the first mismatch of threads and cores in any process, or nil. All processes must call it.
// threads is the user's limit or 0, and launched says that mpirun or srun has started the process.
func Check(world *cluster.Cluster, threads int, launched bool) *Warning {
	return mismatch(cluster.Gather(world, []placement{locate(threads)}), launched)
}

// locate reads what Linux tells. Elsewhere the files are missing, and a process has its whole node.
func locate(threads int) placement {
	read := func(path string) string {
		text, _ := os.ReadFile(path)
		return string(text)
	}
	host, _ := os.Hostname()
	_, allowed, _ := strings.Cut(read("/proc/self/status"), "Cpus_allowed_list:")
	allowed, _, _ = strings.Cut(allowed, "\n")
	first, _ := parseList(allowed)
	_, online := parseList(read("/sys/devices/system/cpu/online"))
	_, siblings := parseList(read(fmt.Sprintf("/sys/devices/system/cpu/cpu%d/topology/thread_siblings_list", first)))
	return placement{
		node: digest(host), set: digest(allowed),
		cores: float64(runtime.NumCPU()), nodeCores: float64(max(online, runtime.NumCPU())),
		siblings: float64(max(siblings, 1)), asked: float64(threads), threads: float64(parallel.Threads(threads)),
	}
}

// digest keeps the 53 bits that a float64 holds exactly.
func digest(text string) float64 {
	return float64(crc64.Checksum([]byte(text), crc64.MakeTable(crc64.ECMA)) % (1 << 53))
}

// parseList returns the first core of a list such as "4-7,12", and how many it has. Other text has none.
func parseList(list string) (first, count int) {
	for span := range strings.SplitSeq(strings.TrimSpace(list), ",") {
		ends := strings.Split(span, "-")
		low, lowErr := strconv.Atoi(ends[0])
		high, highErr := strconv.Atoi(ends[len(ends)-1])
		if lowErr != nil || highErr != nil {
			return 0, 0
		}
		if count == 0 {
			first = low
		}
		count += high - low + 1
	}
	return first, count
}

// load is the work on one set of cores. Launchers give processes the same cores or disjoint ones.
type load struct{ processes, threads float64 }

func mismatch(job []placement, launched bool) *Warning {
	loads, coresTaken := make(map[[2]float64]load), make(map[float64]float64)
	for _, p := range job {
		key := [2]float64{p.node, p.set}
		if loads[key].processes == 0 {
			coresTaken[p.node] += p.cores
		}
		loads[key] = load{loads[key].processes + 1, loads[key].threads + p.threads}
	}
	for number, p := range job {
		name := "this process"
		if len(job) > 1 {
			name = fmt.Sprintf("process %d", number)
		}
		// Without idle cores on the node, a looser binding would gain nothing.
		confined := launched && coresTaken[p.node] < p.nodeCores
		if warning := p.mismatch(name, loads[[2]float64{p.node, p.set}], confined); warning != nil {
			return warning
		}
	}
	return nil
}

func (p placement) mismatch(name string, shared load, confined bool) *Warning {
	cores := describe.Quantity(p.cores, "core")
	switch {
	case shared.processes > p.cores:
		return &Warning{tooManyThreads, fmt.Sprintf("%.0f processes share %s; start at most %.0f on that node, "+
			"with --threads 1", shared.processes, cores, p.cores)}
	case shared.processes > 1 && shared.threads > p.cores:
		return &Warning{tooManyThreads, fmt.Sprintf("%.0f processes run %.0f threads on the same %s; "+
			"give --threads %d, or start one process on each node",
			shared.processes, shared.threads, cores, int(p.cores/shared.processes))}
	case p.asked > p.cores && confined:
		return &Warning{tooManyThreads, fmt.Sprintf("--threads is %.0f, but %s may use only %.0f of its node's "+
			"%.0f cores; %s, or give --threads %.0f", p.asked, name, p.cores, p.nodeCores, unbind, p.cores)}
	case p.asked > p.cores:
		return &Warning{tooManyThreads, fmt.Sprintf("--threads is %.0f, but %s may use only %s; "+
			"give --threads %.0f, or leave it out", p.asked, name, cores, p.cores)}
	case p.asked == 0 && confined && p.cores <= p.siblings:
		return &Warning{idleCores, fmt.Sprintf("%s may use only %.0f of its node's %.0f cores; "+
			"%s, or give --threads %.0f if that is meant", name, p.cores, p.nodeCores, unbind, p.cores)}
	}
	return nil
}
