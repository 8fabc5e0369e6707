#!/usr/bin/env bash
# Run a command beside a private Grid Engine of one node. It needs root, on Debian.
#
# Grid Engine listens on every address, so it runs in a network namespace that has only loopback.
# Installing its packages would start daemons outside that, so they are only unpacked, and are laid
# over /usr where nothing else sees them. Its processes end with the command.
set -euo pipefail

if [ -z "${PRIVATE_GRID_ENGINE:-}" ]; then
  PRIVATE_GRID_ENGINE=$(mktemp -d)
  export PRIVATE_GRID_ENGINE
  trap 'rm -rf "$PRIVATE_GRID_ENGINE"' EXIT
  (
    cd "$PRIVATE_GRID_ENGINE"
    apt-get download -qq -o APT::Sandbox::User=root \
      gridengine-{common,client,exec,master} libjemalloc2
    for package in *.deb; do dpkg --extract "$package" packages; done
  )
  unshare --net --uts --pid --fork --kill-child --mount-proc bash "$0" "$@"
  exit
fi

export SGE_ROOT=$PRIVATE_GRID_ENGINE SGE_CELL=default SGE_QMASTER_PORT=6444 SGE_EXECD_PORT=6445
programs=/usr/lib/gridengine shared=/usr/share/gridengine
export PATH=$programs:$PATH
mount -t overlay overlay -o "lowerdir=$SGE_ROOT/packages/usr:/usr" /usr
ip link set lo up
hostname localhost

# Print Grid Engine's "name value" lines with these names set to these values.
change() {
  local edits=()
  while [ $# -gt 0 ]; do
    edits+=(-e "s#^$1 .*#$1 $2#")
    shift 2
  done
  sed "${edits[@]}"
}

(
  cd "$SGE_ROOT"
  mkdir -p default/common spool qmaster/job_scripts execd bin lib utilbin
  for folder in bin lib utilbin; do ln -s $programs "$folder/$($shared/util/arch)"; done
  echo localhost >default/common/act_qmaster
  change admin_user none spooling_params "$PWD/spool" qmaster_spool_dir "$PWD/qmaster" \
    binary_path $programs <$shared/default-bootstrap >default/common/bootstrap
  change execd_spool_dir "$PWD/execd" min_uid 0 min_gid 0 mailer /bin/true \
    load_report_time 0:0:2 <$shared/default-configuration >configuration
  export LD_LIBRARY_PATH=$programs
  spoolinit berkeleydb libspoolb "$PWD/spool" init
  spooldefaults.bin configuration configuration
  spooldefaults.bin complexes $shared/util/resources/centry
  spooldefaults.bin usersets $shared/util/resources/usersets
  spooldefaults.bin managers root
  sge_qmaster
  timeout 60 sh -c 'until qconf -as localhost 2>/dev/null; do sleep 0.2; done'
  # With an empty environment, so that a job has only what its script asks for.
  env -i SGE_ROOT="$PWD" SGE_QMASTER_PORT=6444 SGE_EXECD_PORT=6445 $programs/sge_execd
  change slots 8 <$shared/util/resources/pe/smp >smp
  qconf -Ap smp
  qconf -sq | change qname main hostlist localhost slots 8 load_thresholds NONE pe_list smp \
    h_rt 24:00:00 >queue
  qconf -Aq queue
  qconf -ssconf | change schedule_interval 0:0:1 >scheduler
  qconf -Msconf scheduler
) >/dev/null
"$@"
