# Shared by locate.sh and calibrate.sh.
set -euo pipefail

here=$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")
# Slurm runs a copy of task.sbatch, from which the package cannot be found. Some sites pass no variables to a
# job, not even PATH, unless sbatch has --export=ALL.
export SFERIC=${SFERIC:-$here/../build/lib/cli.js}
# When this script itself runs in a job array, its jobs would inherit the number.
unset SLURM_ARRAY_TASK_ID

# Reads TASKS and FOLDER, and makes a folder for the logs among Sferic's records in FOLDER.
take_arguments() {
  local usage=$1
  shift
  if [[ $# -lt 3 || ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $usage" >&2
    exit 2
  fi
  export SFERIC_TASKS=$1
  tasks=$1
  folder=$2
  logs=$folder/.sferic/logs
  mkdir -p -- "$logs"
}

# Submits `sferic ARGUMENTS... --share K/TASKS` for each K, to start once the array before has ended, however it did.
# Ends the script unless Slurm takes them.
array=
arrays=()
start_tasks() {
  array=$(sbatch --export=ALL --parsable --array="1-$tasks" ${array:+"--dependency=afterany:$array"} \
    --output="${logs//%/%%}/task-%a.log" "$here/task.sbatch" "$@")
  array=${array%%;*}
  arrays+=("$array")
  trap 'scancel "${arrays[@]}"; exit 1' INT TERM
  echo "Submitted $tasks tasks as job $array." >&2
}

# Runs `sferic ARGUMENTS...` once the tasks have ended, however they did, and shows its messages.
finish_with() {
  rm -f -- "$logs/last.log"
  local status=0
  sbatch --export=ALL --quiet --wait --dependency="afterany:$array" \
    --output=/dev/null --error="${logs//%/%%}/last.log" "$here/task.sbatch" "$@" || status=1
  array=
  cat -- "$logs/last.log" >&2 || status=1
  if [[ $status != 0 ]]; then
    echo "The tasks' logs are in $logs. The same command goes on from here." >&2
    exit 1
  fi
}
