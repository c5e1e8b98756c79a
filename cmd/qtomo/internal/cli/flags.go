package cli

import "github.com/spf13/cobra"

// maxThreads is beyond any machine, and keeps a slip of the finger from
// allocating scratch space for a billion workers.
const maxThreads = 4096

// runFlags are those of every command that computes.
type runFlags struct {
	seed    uint64
	threads int
}

func (r *runFlags) register(command *cobra.Command) {
	command.Flags().Uint64Var(&r.seed, "seed", 0, "seed `S` of every random choice (default 0)")
	command.Flags().IntVar(&r.threads, "threads", 0, "use at most `N` threads; the result is the same (default: every core)")
}

func (r runFlags) validate() error {
	if r.threads < 0 || r.threads > maxThreads {
		return usagef("--threads is %d, but must be 1 to %d, or 0 for every core", r.threads, maxThreads)
	}
	return nil
}

// refuseEmpty catches a flag that was given an unset shell variable, which
// would otherwise look as if it had been left out.
func refuseEmpty(command *cobra.Command, names ...string) error {
	for _, name := range names {
		if flag := command.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return usagef("--%s is empty; give it a value", name)
		}
	}
	return nil
}
