package tally

import (
	"math/bits"
	"math/rand/v2"

	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/pauli"
)

// KeyOf returns a number that differs for any two strings.
func KeyOf(s pauli.String) uint64 {
	x, z := s.Masks()
	return uint64(s.Qubits())<<(2*pauli.MaxQubits) | uint64(x)<<pauli.MaxQubits | uint64(z)
}

// BasisOfKey is the inverse of KeyOf for a string that was found to be a basis.
func BasisOfKey(key uint64) pauli.Basis {
	const mask = 1<<pauli.MaxQubits - 1
	letters, _ := pauli.FromMasks(int(key>>(2*pauli.MaxQubits)), uint32(key>>pauli.MaxQubits&mask), uint32(key&mask))
	basis, _ := pauli.BasisOf(letters)
	return basis
}

// Push is append that doubles the room, and so copies a long list less often.
func Push[T any](list []T, element T) []T {
	if len(list) == cap(list) {
		list = append(make([]T, 0, 2*len(list)+1), list...)
	}
	return append(list, element)
}

const (
	// taskKeys are worth a thread.
	taskKeys = 1 << 13
	// The top bits of its hash put a key in a bucket, whose table is small enough for the cache.
	bucketBits = 6
)

// dealtKeys is the share of one task, sorted by bucket and then by place.
type dealtKeys struct {
	hashes []uint64
	places []int32
	// Bucket b lies between starts[b] and starts[b+1].
	starts [1<<bucketBits + 1]int32
}

// hashOf is one to one, so equal hashes mean equal keys. The seed keeps a file from crowding its keys together.
func hashOf(key, seed uint64) uint64 {
	const golden = 0x9e3779b97f4a7c15
	hash := (key ^ seed) * golden
	hash = (hash ^ hash>>32) * golden
	return hash ^ hash>>32
}

func (d *dealtKeys) deal(keys []uint64, first int, seed uint64) {
	d.hashes, d.places = make([]uint64, len(keys)), make([]int32, len(keys))
	for _, key := range keys {
		d.starts[hashOf(key, seed)>>(64-bucketBits)+1]++
	}
	for b := 1; b < len(d.starts); b++ {
		d.starts[b] += d.starts[b-1]
	}
	next := d.starts
	for k, key := range keys {
		hash := hashOf(key, seed)
		at := &next[hash>>(64-bucketBits)]
		d.hashes[*at], d.places[*at] = hash, int32(first+k)
		*at++
	}
}

// Firsts returns the place where each key first occurs, and the number of distinct keys.
func Firsts(keys []uint64) (firsts []int32, distinct int) {
	firsts = make([]int32, len(keys))
	dealt, seed := make([]dealtKeys, (len(keys)+taskKeys-1)/taskKeys), rand.Uint64()
	parallel.Ranges(len(keys), taskKeys, func(from, to int) {
		dealt[from/taskKeys].deal(keys[from:to], from, seed)
		for k := from; k < to; k++ {
			firsts[k] = int32(k)
		}
	})
	threads := min(parallel.Spare(), 1+len(keys)/taskKeys)
	tables := make([]firstTable, threads)
	parallel.For(threads, 1<<bucketBits, func(worker, bucket int) { tables[worker].mark(firsts, dealt, bucket) })
	distinct = len(keys)
	for _, table := range tables {
		distinct -= table.repeats
	}
	return firsts, distinct
}

// firstTable is a hash table, at most half full, for one bucket after the other.
type firstTable struct {
	slots   []firstSlot
	repeats int
}

type firstSlot struct {
	hash  uint64
	place int32
	taken bool
}

// mark points the repeats within a bucket to their first.
func (t *firstTable) mark(firsts []int32, dealt []dealtKeys, bucket int) {
	var count int32
	for i := range dealt {
		count += dealt[i].starts[bucket+1] - dealt[i].starts[bucket]
	}
	slots, repeats := append(t.slots[:0], make([]firstSlot, 2<<bits.Len(uint(count)))...), 0
	mask := uint64(len(slots) - 1)
	for i := range dealt {
		d := &dealt[i]
		for k := d.starts[bucket]; k < d.starts[bucket+1]; k++ {
			at := d.hashes[k] & mask
			for slots[at].taken && slots[at].hash != d.hashes[k] {
				at = (at + 1) & mask
			}
			if slots[at].taken {
				firsts[d.places[k]] = slots[at].place
				repeats++
			} else {
				slots[at] = firstSlot{d.hashes[k], d.places[k], true}
			}
		}
	}
	t.slots, t.repeats = slots, t.repeats+repeats
}
