#!/usr/bin/env bash
# Runs a command beside a private Grid Engine of one node: sandbox.sh COMMAND...
#
# Needs Debian's gridengine-master, gridengine-exec, gridengine-client and iproute2, and root.
# The daemons listen on every interface, so all runs in namespaces that have only loopback,
# and that end with the command.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

if [[ -z ${GRID_ENGINE_SANDBOX:-} ]]; then
  GRID_ENGINE_SANDBOX=$(mktemp -d)
  export GRID_ENGINE_SANDBOX
  trap 'rm -rf "$GRID_ENGINE_SANDBOX"' EXIT
  unshare --net --uts --mount --pid --fork --kill-child --mount-proc "$0" "$@"
  exit
fi

dir=$GRID_ENGINE_SANDBOX share=/usr/share/gridengine tools=/usr/lib/gridengine
ip link set lo up
hostname node
printf '127.0.0.1 localhost\n127.0.0.2 node\n' >"$dir/hosts"
mount --bind "$dir/hosts" /etc/hosts
# Its own connections must come from the address of its name.
ip route replace local 127.0.0.2 dev lo src 127.0.0.2 table local
for folder in /var/spool/gridengine /var/lib/gridengine/default; do mount -t tmpfs private "$folder"; done

export SGE_ROOT=/var/lib/gridengine SGE_CELL=default SGE_QMASTER_PORT=6444 SGE_EXECD_PORT=6445
mkdir -p "$SGE_ROOT/default/common" /var/spool/gridengine/{spooldb,qmaster/job_scripts,execd}
sed 's/^admin_user .*/admin_user none/' $share/default-bootstrap >"$SGE_ROOT/default/common/bootstrap"
echo node >"$SGE_ROOT/default/common/act_qmaster"
sed -E 's/^(min_[ug]id) .*/\1 0/; s/^load_report_time .*/load_report_time 00:00:02/' $share/default-configuration >"$dir/global"

# Fills in a template that qconf prints, and adds it.
configure() { # SHOW ADD SED
  qconf "$1" | sed -E "$3" >"$dir/settings"
  qconf "$2" "$dir/settings"
}
await() {
  for _ in {1..150}; do if "$@"; then return; fi; sleep 0.2; done
  return 1
}
has_load() { qhost -F mem_free | grep -q mem_free; }

(
  $tools/spoolinit berkeleydb libspoolb /var/spool/gridengine/spooldb init
  $tools/spooldefaults configuration "$dir/global"
  $tools/spooldefaults complexes $share/util/resources/centry
  $tools/spooldefaults usersets $share/util/resources/usersets
  $tools/spooldefaults managers root
  $tools/sge_qmaster
  await qconf -as node
  configure -ssconf -Msconf 's/^schedule_interval .*/schedule_interval 0:0:1/; s/^job_load_adjustments .*/job_load_adjustments NONE/'
  printf '%s\n' 'pe_name smp' 'slots 99' 'user_lists NONE' 'xuser_lists NONE' 'start_proc_args NONE' 'stop_proc_args NONE' \
    "allocation_rule \$pe_slots" 'control_slaves FALSE' 'job_is_first_task TRUE' 'urgency_slots min' \
    'accounting_summary FALSE' 'qsort_args NONE' >"$dir/smp"
  qconf -Ap "$dir/smp"
  $tools/sge_execd
  configure -sq -Aq 's/^qname .*/qname main/; s/^hostlist .*/hostlist node/; s/^slots .*/slots 4/; s/^pe_list .*/pe_list smp/; s/^load_thresholds .*/load_thresholds NONE/'
  await has_load
) >"$dir/log" 2>&1 &
wait $! || { cat "$dir/log" /var/spool/gridengine/qmaster/messages >&2; exit 1; }
"$@"
