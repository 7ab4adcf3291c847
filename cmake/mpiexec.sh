#!/usr/bin/env bash
# mpiexec for ranks on this one machine: cmake/mpiexec.sh -n 2 PROGRAM ARGS...
# Open MPI is told to use only shared memory and loopback, and to allow root and more ranks than
# cores. Other implementations ignore these variables.

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_pml=ob1 OMPI_MCA_osc=sm OMPI_MCA_hwloc_base_binding_policy=none
export OMPI_MCA_oob_tcp_if_include=127.0.0.0/8 OMPI_MCA_orte_execute_quiet=1
# A rank that waits must not keep the core from the one that it is waiting for.
export OMPI_MCA_mpi_yield_when_idle=1

if mpiexec --version 2>&1 | grep -Eq '\((OpenRTE|Open MPI)\) [1-4]\.'; then
  # Containers often forbid the system call behind single-copy transfers.
  export OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
  export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_plm=isolated
  # Any exit status but 0 would otherwise be followed by two seconds of waiting.
  export OMPI_MCA_odls_base_sigkill_timeout=0
else
  export OMPI_MCA_btl=self,sm PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
fi

# The ranks already use the cores.
export OMP_NUM_THREADS=${OMP_NUM_THREADS:-1}

# A rank's standard error is a pipe, even if it leads to a terminal.
if [[ -t 2 ]]; then export SADDLE_TERMINAL=1; fi

# At Ctrl-C mpiexec kills its ranks, but it passes SIGUSR1 on. So it runs out of the terminal's
# reach and gets that instead, and it is ended if this script is.
if ! command -v setsid >/dev/null || ! setpriv --pdeathsig TERM true 2>/dev/null; then
  exec mpiexec "$@"
fi
setsid setpriv --pdeathsig TERM mpiexec "$@" <&0 &
job=$!
trap 'signalled=1; kill -USR1 $job 2>/dev/null' INT USR1
while
  signalled=0
  wait $job
  status=$?
  ((signalled && status > 128))
do :; done
exit $status
