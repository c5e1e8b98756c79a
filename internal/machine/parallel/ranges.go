package parallel

// Each runs task(i) for each i below count, on the threads that are spare: see Allow.
func Each(count int, task func(i int)) {
	if count == 1 {
		task(0)
		return
	}
	For(Spare(), count, func(_, i int) { task(i) })
}

// Ranges cuts [0, total) into ranges of size, of which the last may be shorter, and visits them as Each does.
func Ranges(total, size int, visit func(from, to int)) {
	if 0 < total && total <= size {
		visit(0, total)
		return
	}
	Each((total+size-1)/size, func(i int) { visit(i*size, min((i+1)*size, total)) })
}

// Sum adds up, in order, what part returns for each of the ranges that Ranges visits.
func Sum[T float64 | complex128](total, size int, part func(from, to int) T) (sum T) {
	parts := make([]T, (total+size-1)/size)
	Ranges(total, size, func(from, to int) { parts[from/size] = part(from, to) })
	for _, value := range parts {
		sum += value
	}
	return sum
}
