#!/usr/bin/env bash
# Renders one still as a Slurm job array, and merges it in a job that waits for every task.
#
#   slurm-render.sh SHARES OUTPUT SCENE [fernlight's options]
#
# Run it in a folder that all nodes see. SBATCH_PARTITION, SBATCH_TIMELIMIT and their kin reach both jobs. CPUS is the
# cores for each task, and FERNLIGHT the program. Running it again goes on from the checkpoints.
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

declare -r role=${FERNLIGHT_ROLE:-submit} program=${FERNLIGHT:-fernlight}
if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: slurm-render.sh SHARES OUTPUT SCENE [options]" >&2
    exit 2
fi
declare -ri shares=$1
declare -r output=$2 folder="$2.$1-shares"

case $role in
submit)
    mkdir -p -- "$folder"
    # Slurm reads a per cent sign in a log's name as a pattern.
    declare -ra common=(--parsable "--cpus-per-task=${CPUS:-1}" "--output=${folder//%/%%}/%x-%j.log")
    declare array merge
    array=$(FERNLIGHT_ROLE=share sbatch "${common[@]}" --job-name=fernlight-share "--array=1-$shares" "$0" "$@")
    merge=$(FERNLIGHT_ROLE=merge sbatch "${common[@]}" --job-name=fernlight-merge --kill-on-invalid-dep=yes \
        "--dependency=afterok:${array%%;*}" "$0" "$@")
    echo "array ${array%%;*}, merge ${merge%%;*}"
    ;;
share)
    declare -i status=0
    "$program" "${@:3}" "--shard=$SLURM_ARRAY_TASK_ID/$shares" "--checkpoint=$folder/$SLURM_ARRAY_TASK_ID.checkpoint" \
        "--threads=$SLURM_CPUS_PER_TASK" || status=$?
    # A task that was killed goes back in the queue, to go on from its checkpoint.
    if ((status > 128 && ${SLURM_RESTART_COUNT:-0} < 3)); then
        scontrol requeue "$SLURM_JOB_ID"
    fi
    exit "$status"
    ;;
merge)
    "$program" merge "--export=$output" "--threads=$SLURM_CPUS_PER_TASK" -- "$folder"/*.checkpoint
    ;;
esac
