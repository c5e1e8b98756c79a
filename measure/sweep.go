package measure

// Sweep is a series of experiments, such as a scan of a delay, or one state for each qubit.
type Sweep struct {
	// By names what tells the groups apart: a column, or "file". It is empty for a single experiment.
	By     string
	Groups []Group
}

// Group is one experiment of a sweep.
type Group struct {
	Label string
	// Record is nil if the group could not be read, and Err then says why.
	Record Record
	Err    error
}
