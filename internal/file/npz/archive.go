package npz

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// maxDeflateRatio is the most that DEFLATE can compress: 258 bytes in two bits.
const maxDeflateRatio = 1032

// suspectRatio is more than measured data compress, unless they are nearly all zero.
const suspectRatio = 100

// IsArchive reports whether a file that opens with head is a ZIP archive, as an .npz is.
func IsArchive(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// Archive is an .npz file open for reading. Arrays are named without ".npy".
type Archive struct {
	members map[string]*zip.File
	size    uint64
	folder  string
}

// OpenArchive reads the directory of the archive in r, which holds size bytes.
func OpenArchive(r io.ReaderAt, size int64) (*Archive, error) {
	directory, err := zip.NewReader(r, size)
	if err != nil {
		return nil, damaged(err)
	}
	a := &Archive{members: make(map[string]*zip.File), size: uint64(size)}
	for _, member := range directory.File {
		a.members[strings.TrimSuffix(member.Name, ".npy")] = member
	}
	return a, nil
}

// Folder returns a view in which Has and Open put a prefix before each name.
func (a *Archive) Folder(prefix string) *Archive { return &Archive{a.members, a.size, prefix} }

// Has reports whether the archive holds an array of that name.
func (a *Archive) Has(name string) bool { return a.members[a.folder+name] != nil }

// Names returns the names of the arrays, in order.
func (a *Archive) Names() []string { return slices.Sorted(maps.Keys(a.members)) }

// Open reads the header of the named array.
func (a *Archive) Open(name string) (*Array, error) {
	member := a.members[a.folder+name]
	if member == nil {
		return nil, errors.New("the archive has no such array")
	}
	compressed := member.Method != zip.Store
	most := min(member.CompressedSize64, a.size)
	if compressed {
		most *= maxDeflateRatio
	}
	if member.UncompressedSize64 > most {
		return nil, damaged(fmt.Errorf("it declares %d bytes, more than it can hold", member.UncompressedSize64))
	}
	// Closing a member would only return its decompressor to a pool.
	data, err := member.Open()
	if err != nil {
		return nil, damaged(err)
	}
	array, err := OpenArray(data, int64(member.UncompressedSize64))
	if err != nil {
		return nil, err
	}
	array.compressed = compressed
	array.suspect = member.UncompressedSize64 > suspectRatio*member.CompressedSize64
	return array, nil
}
