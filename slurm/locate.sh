#!/usr/bin/env bash
# Locates an archive with a job array, into one output for each file or day, and waits until all are there.
# A second run does only what is missing.
source "$(dirname -- "$(realpath -- "$0")")/common.sh"

take_arguments 'locate.sh TASKS OUTPUT_DIR REPORTS... --sensors FILE [flags of sferic locate]' "$@"
shift 2
# Every task needs to know when all the files are from. That is found first, by an array of its own.
start_tasks locate --output-dir "$folder" --survey "$@"
start_tasks locate --output-dir "$folder" "$@"
finish_with locate --output-dir "$folder" --check "$@"
