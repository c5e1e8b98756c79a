package memory

import "golang.org/x/sys/unix"

func adviseHugePages(bytes []byte) {
	// A system without them is only slower.
	_ = unix.Madvise(bytes, unix.MADV_HUGEPAGE)
}
