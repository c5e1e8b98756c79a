package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func available() float64 {
	root := os.DirFS("/")
	return max(0, min(machineHeadroom(root), cgroupHeadroom(root), addressHeadroom(root)))
}

func machineHeadroom(root fs.FS) float64 {
	if kib, ok := field(root, "proc/meminfo", "MemAvailable:"); ok {
		return kib * 1024
	}
	return math.Inf(1)
}

// addressHeadroom is what `ulimit -v` leaves.
func addressHeadroom(root fs.FS) float64 {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return math.Inf(1)
	}
	kib, _ := field(root, "proc/self/status", "VmSize:")
	// The Go heap never unmaps what it has freed, but does use it again.
	idle := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(idle)
	return float64(limit.Cur) - kib*1024 + float64(idle[0].Value.Uint64()+idle[1].Value.Uint64())
}

// hierarchy names the files of one version of the memory controller.
type hierarchy struct {
	mount, limit, usage, statPrefix string
}

var (
	cgroupV1 = hierarchy{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"}
	cgroupV2 = hierarchy{"sys/fs/cgroup", "memory.max", "memory.current", ""}
)

func cgroupHeadroom(root fs.FS) float64 {
	least := math.Inf(1)
	for line := range strings.Lines(contents(root, "proc/self/cgroup")) {
		// A line is id:controllers:path, and version 2 names no controllers.
		switch parts := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(parts) < 3:
		case parts[1] == "":
			least = min(least, cgroupV2.headroom(root, parts[2]))
		case slices.Contains(strings.Split(parts[1], ","), "memory"):
			least = min(least, cgroupV1.headroom(root, parts[2]))
		}
	}
	return least
}

// headroom is the least over a group and its ancestors: a batch system limits
// the job above the task, and a container sees its own group as the root.
func (h hierarchy) headroom(root fs.FS, group string) float64 {
	least := math.Inf(1)
	for group = path.Join("/", group); ; group = path.Dir(group) {
		dir := path.Join(h.mount, group)
		if limit, ok := number(contents(root, path.Join(dir, h.limit))); ok {
			used, _ := number(contents(root, path.Join(dir, h.usage)))
			// The kernel drops cached files before it kills anything.
			for _, key := range []string{"active_file", "inactive_file"} {
				cached, _ := field(root, path.Join(dir, "memory.stat"), h.statPrefix+key)
				used -= cached
			}
			least = min(least, limit-max(0, used))
		}
		if group == "/" {
			return least
		}
	}
}

// contents returns the text of a file. One that cannot be read sets no limit.
func contents(root fs.FS, name string) string {
	data, _ := fs.ReadFile(root, name)
	return string(data)
}

// field returns the number on the line of a file that starts with key.
func field(root fs.FS, name, key string) (float64, bool) {
	for line := range strings.Lines(contents(root, name)) {
		if words := strings.Fields(line); len(words) >= 2 && words[0] == key {
			return number(words[1])
		}
	}
	return 0, false
}

func number(text string) (float64, bool) {
	value, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
	return float64(value), err == nil
}
