#!/usr/bin/env bash
# Calibrates from an archive with one job array for each pass, and waits until WORK_DIR/result.json is there.
# A second run goes on where the first stopped.
source "$(dirname -- "$(realpath -- "$0")")/common.sh"

take_arguments 'calibrate.sh TASKS WORK_DIR REPORTS... --sensors FILE [flags of sferic calibrate]' logs "$@"
shift 2
# A finished fit writes it again, so that one left by other inputs or settings is not taken for this one's.
rm -f -- "$folder/result.json"
until [[ -e $folder/result.json ]]; do
  start_tasks calibrate --work-dir "$folder" "$@"
  finish_with calibrate --work-dir "$folder" --merge "$tasks" --output /dev/null "$@"
done
