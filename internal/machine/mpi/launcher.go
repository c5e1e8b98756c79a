// Package mpi is a thin binding of the system's MPI, which only the build tag
// "mpi" links. MPI ends the whole job on an error of its own.
package mpi

import (
	"os"
	"strconv"
)

// Variable set to "off" makes each process work alone, whatever started it.
const Variable = "QTOMO_MPI"

// Launched reports whether mpirun or srun has started this process as all or part of one job.
func Launched() bool {
	return launchedProcesses() > 0 || (os.Getenv("PMIX_RANK") != "" && os.Getenv(Variable) != "off")
}

// launchedProcesses returns the number of processes that mpirun or srun has started, or 0 if neither tells.
func launchedProcesses() int {
	if os.Getenv(Variable) == "off" {
		return 0
	}
	// SLURM_NTASKS would not do: a batch script has it without being one of the tasks.
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if processes, err := strconv.Atoi(os.Getenv(name)); err == nil {
			return processes
		}
	}
	return 0
}
