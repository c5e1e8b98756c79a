package memory

import (
	"math"
	"os"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"
)

func TestHeadroom(t *testing.T) {
	for name, test := range map[string]struct {
		files map[string]string
		want  float64
	}{
		"nothing to read": {nil, math.Inf(1)},
		"machine":         {map[string]string{"proc/meminfo": "MemFree: 1 kB\nMemAvailable:    20 kB\n"}, 20480},
		"version 2, limited by a parent": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "1000\n",
			"sys/fs/cgroup/job/memory.current":  "900\n",
			"sys/fs/cgroup/job/memory.stat":     "anon 300\ninactive_file 400\nactive_file 200\n",
		}, 700},
		"version 1, in a container": {map[string]string{
			"proc/self/cgroup":                           "5:cpu:/other\n4:memory,hugetlb:/docker/abc\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "5000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes": "2000\n",
			"sys/fs/cgroup/memory/memory.stat":           "inactive_file 1\ntotal_inactive_file 500\n",
		}, 3500},
	} {
		root := fstest.MapFS{}
		for path, text := range test.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := min(machineHeadroom(root), cgroupHeadroom(root)); got != test.want {
			t.Errorf("%s: got %g, want %g", name, got, test.want)
		}
	}
}

func TestAddressLimit(t *testing.T) {
	var old unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_AS, &old); err != nil {
		t.Fatal(err)
	}
	const room = 512 << 20
	kib, _ := field(os.DirFS("/"), "proc/self/status", "VmSize:")
	if err := unix.Setrlimit(unix.RLIMIT_AS, &unix.Rlimit{Cur: uint64(kib)*1024 + room, Max: old.Max}); err != nil {
		t.Skipf("cannot limit the address space: %v", err)
	}
	got := Available()
	if err := unix.Setrlimit(unix.RLIMIT_AS, &old); err != nil {
		t.Fatal(err)
	}
	if got <= 0 || got > 1.25*room {
		t.Errorf("%g bytes are available under a limit that leaves %d", got, room)
	}
}
