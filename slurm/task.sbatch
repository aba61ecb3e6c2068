#!/usr/bin/env bash
#SBATCH --job-name=sferic
#SBATCH --requeue
#SBATCH --export=ALL
# Add what your site needs here, such as --cpus-per-task, or set sbatch's own variables, such as SBATCH_PARTITION.
#
# Runs sferic with the arguments given. In a job array numbered from 1, it does the share of that number.
set -euo pipefail

added=()
if [[ " $* " != *" --threads"[\ =]* ]]; then
  added+=(--threads "${SLURM_CPUS_PER_TASK:-1}")
fi
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
  added+=(--share "$SLURM_ARRAY_TASK_ID/${SFERIC_TASKS:-$SLURM_ARRAY_TASK_MAX}")
fi
exec "${SFERIC:-sferic}" "$1" ${added[@]+"${added[@]}"} "${@:2}"
