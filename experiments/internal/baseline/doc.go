// Package baseline holds the methods that the paper compares itself with. They
// are our implementations of published descriptions, not their authors' code, and
// they run on the same operators and matrix products as package lowrank.
package baseline
