#!/bin/sh
# Stands in for sbatch, squeue, scancel and scontrol, by the name that it is called under.
# Files in $STUB steer it; each job is a file $STUB/jobs/ID_INDEX that holds "STATE|REASON|NAME".
set -eu
cd "$STUB"
program=$(basename "$0")
printf '%s\n' "$program $*" >>calls

setting() { cat "$1" 2>/dev/null || echo "$2"; }
# Takes the first line of a file of things that are to happen.
next() { if [ -s "$1" ]; then head -n 1 "$1"; sed -i 1d "$1"; fi; }
refuse() { echo "$program: error: $1" >&2; exit 1; }
mark() { printf '%s|%s|%s\n' "$2" "$3" "$name" >"new.$1" && mv "new.$1" "jobs/$1"; }

run_element() {
  job=${id}_$1
  while [ -e hold ] && grep -q ^PENDING "jobs/$job"; do sleep 0.2; done
  grep -q ^PENDING "jobs/$job" || return 0
  if [ "$memory" -lt "$(setting least_memory 0)" ]; then mark "$job" OUT_OF_MEMORY None; return; fi
  if [ "$(printf '%s\n' "$time" "$(setting least_time 0)" | sort | tail -n 1)" != "$time" ]; then mark "$job" TIMEOUT None; return; fi
  if [ -n "$fate" ]; then mark "$job" "$fate" None; return; fi
  # The job seems over before any of its files can be seen.
  if [ -e late ]; then mark "$job" COMPLETED None; sleep "$(cat late)"; else mark "$job" RUNNING None; fi
  if SLURM_ARRAY_TASK_ID=$1 "$(sed -n "1s/^#!//p" "$script")" "$script"; then mark "$job" COMPLETED None; else mark "$job" FAILED NonZeroExitCode; fi
}

if [ -e "stalled_$program" ]; then echo $$ >"stalled_$program"; exec sleep 600; fi

case $program in
sbatch)
  last=0 memory=0
  for argument; do
    case $argument in
    --job-name=*) name=${argument#*=} ;;
    --array=0-*) last=${argument#*=0-} array=yes ;;
    --mem=*) memory=${argument#*=} memory=${memory%M} ;;
    --mem-per-cpu=*) memory=${argument#*=} memory=$((${memory%M} * cpus)) ;;
    --cpus-per-task=*) cpus=${argument#*=} ;;
    --time=*) time=${argument#*=} ;;
    --partition=absent) refuse "invalid partition specified: absent" ;;
    esac
    script=$argument
  done
  [ -z "${array:-}" ] || [ "$last" -lt "$(setting max_array 1001)" ] || refuse "Batch job submission failed: Invalid job array specification"
  live=$(cat jobs/* 2>/dev/null | grep -cE '^(PENDING|RUNNING)' || true)
  [ $((live + last)) -lt "$(setting cap 9999)" ] || refuse "$(setting cap_words QOSMaxSubmitJobPerUserLimit)"
  answer=$(next answers) fate=$(next fates) id=$$
  [ "$answer" != lost ] || refuse "Socket timed out on send/recv operation"
  echo $((last + 1)) >>arrays
  for index in $(seq 0 "$last"); do
    mark "${id}_$index" PENDING "$(setting hold None)"
    (exec </dev/null >/dev/null 2>&1; run_element "$index") &
  done
  [ "$answer" != timeout ] || refuse "Socket timed out on send/recv operation"
  echo "$id$(setting reply_cluster "")"
  ;;
squeue)
  [ -z "$(next squeue_failures)" ] || refuse "Unable to contact slurm controller (connect failure)"
  [ -z "${SQUEUE_PARTITION:-}" ] || exit 0
  cd jobs && grep -H . ./* 2>/dev/null | sed 's|^\./||; s/:/|/'
  ;;
scancel)
  case $1 in --clusters=*) exit ;; esac
  for job; do
    name=$(cut -d '|' -f 3 "jobs/$job")
    if grep -q ^PENDING "jobs/$job"; then rm "jobs/$job"; else mark "$job" CANCELLED None; fi
  done
  ;;
scontrol)
  echo "ClusterName             = home"
  echo "MaxArraySize            = $(setting shown_max_array 1001)"
  ;;
esac
