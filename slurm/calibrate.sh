#!/usr/bin/env bash
# Calibrates from an archive with one job array for each pass, and waits until WORK_DIR/result.json is there.
# A second run goes on where the first stopped.
source "$(dirname -- "$(realpath -- "$0")")/common.sh"

take_arguments 'calibrate.sh TASKS WORK_DIR REPORTS... --sensors FILE [flags of sferic calibrate]' "$@"
shift 2
start_tasks calibrate --work-dir "$folder" --survey "$@"
# There is always one round: it refuses a result.json that is the user's, or that other inputs or settings left.
while :; do
  start_tasks calibrate --work-dir "$folder" "$@"
  finish_with calibrate --work-dir "$folder" --merge "$tasks" "$@"
  [[ ! -e $folder/result.json ]] || break
done
