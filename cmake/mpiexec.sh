#!/usr/bin/env bash
# mpiexec for ranks on this one machine: cmake/mpiexec.sh -n 2 PROGRAM ARGS...
# Open MPI is told to use only shared memory and loopback, and to allow root and more ranks than
# cores. Other implementations ignore these variables.

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_pml=ob1 OMPI_MCA_osc=sm OMPI_MCA_hwloc_base_binding_policy=none
export OMPI_MCA_oob_tcp_if_include=127.0.0.0/8 OMPI_MCA_orte_execute_quiet=1

if mpiexec --version 2>&1 | grep -Eq '\((OpenRTE|Open MPI)\) [1-4]\.'; then
  # Containers often forbid the system call behind single-copy transfers.
  export OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
  export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_plm=isolated
else
  export OMPI_MCA_btl=self,sm PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
fi

# The ranks already use the cores.
export OMP_NUM_THREADS=${OMP_NUM_THREADS:-1}

exec mpiexec "$@"
