#!/usr/bin/env bash
# Calibrates from an archive with one job array for each pass, and waits until WORK_DIR/calibration.json is there.
# A second run goes on where the first stopped.
source "$(dirname -- "$(realpath -- "$0")")/common.sh"

take_arguments 'calibrate.sh TASKS WORK_DIR REPORTS... --sensors FILE [flags of sferic calibrate]' logs "$@"
shift 2
# At least once, so that a result left by other inputs or settings is refused and not taken for this one's.
while true; do
  start_tasks calibrate --work-dir "$folder" "$@"
  finish_with calibrate --work-dir "$folder" --merge "$tasks" "$@"
  [[ -e $folder/calibration.json ]] && break
done
