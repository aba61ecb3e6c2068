#!/usr/bin/env bash
# Locates an archive with a job array, into one output for each input, and waits until all are there.
# A second run does only what is missing.
source "$(dirname -- "$(realpath -- "$0")")/common.sh"

take_arguments 'locate.sh TASKS OUTPUT_DIR REPORTS... --sensors FILE [flags of sferic locate]' .sferic/logs "$@"
shift 2
start_tasks locate --output-dir "$folder" "$@"
finish_with locate --output-dir "$folder" --check "$@"
