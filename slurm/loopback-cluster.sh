#!/usr/bin/env bash
# A one-node Slurm cluster that listens on loopback only, for trying the job scripts. Everything it writes, its own
# munge key included, stays in DIR. Needs Debian's slurmctld, slurmd, slurm-client and munge.
#
#   loopback-cluster.sh start DIR     then: export SLURM_CONF=DIR/slurm.conf
#   loopback-cluster.sh stop DIR
#
# It takes the ports SFERIC_SLURM_PORT (16817 unless set) and the next.
set -euo pipefail
PATH=$PATH:/usr/sbin

fail() {
  echo "loopback-cluster.sh: $1" >&2
  exit "${2:-1}"
}

# Polls a command for up to 30 seconds.
await() {
  for _ in $(seq 150); do
    "$@" && return
    sleep 0.2
  done
  return 1
}

# Prints a daemon's process id while it runs. Its command line must name DIR, since an old id may be another's by now.
pid_of() {
  local pid
  pid=$(cat "$dir/$1.pid" 2>/dev/null) && grep -qaF "$dir/" "/proc/$pid/cmdline" 2>/dev/null && echo "$pid"
}

has_ended() { ! pid_of "$1" >/dev/null; }
node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }

write_configuration() {
  local host address port=${SFERIC_SLURM_PORT:-16817}
  host=$(hostname -s)
  # Slurm has no setting for the address to listen on: it takes every address, or else that of the host's name.
  address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }') || true
  [[ $address == 127.* ]] || fail "the name $(hostname) is not a loopback address, so Slurm would listen on the network; map it to 127.0.0.1 in /etc/hosts"
  cat >"$SLURM_CONF" <<CONF
ClusterName=sferic
SlurmctldHost=$host($address)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$dir/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
NodeName=$host NodeAddr=$address CPUs=$(nproc)
PartitionName=main Nodes=$host Default=YES MaxTime=INFINITE State=UP
CONF
}

start() {
  for program in munged mungekey slurmctld slurmd sinfo; do
    command -v "$program" >/dev/null || fail "$program is missing; install slurmctld, slurmd, slurm-client and munge"
  done
  has_ended munged || fail "a cluster is running in $dir; stop it first"
  mkdir -p "$dir/state" "$dir/spool"
  write_configuration
  trap stop EXIT
  mungekey --create --force --keyfile="$dir/munge.key"
  # --force: munged otherwise insists on a folder that every user can enter.
  munged --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" --pid-file="$dir/munged.pid" \
    --log-file="$dir/munged.log" --seed-file="$dir/munged.seed"
  slurmctld -c -f "$SLURM_CONF"
  slurmd -c -f "$SLURM_CONF"
  await node_is_idle || fail "the node did not come up; see the logs in $dir"
  trap - EXIT
  printf 'export SLURM_CONF=%q\n' "$SLURM_CONF"
}

stop() {
  local pid
  if ! has_ended slurmctld; then
    scancel --user="$(id -un)" || true
    await queue_is_empty || true
  fi
  for daemon in slurmd slurmctld munged; do
    pid=$(pid_of "$daemon") || continue
    kill "$pid"
    await has_ended "$daemon" || kill -KILL "$pid"
  done
}

[[ $# == 2 && $1 =~ ^(start|stop)$ ]] || fail "usage: loopback-cluster.sh start|stop DIR" 2
dir=$(realpath -m -- "$2")
export SLURM_CONF=$dir/slurm.conf
"$1"
