#!/usr/bin/env bash
# Run a command beside a one-node SLURM of its own: with_slurm.sh FOLDER COMMAND ...
#
# Needs root, and Debian's slurm-wlm, munge and iproute2. The daemons live in namespaces of their
# own, whose only network is loopback, and die with the command. Status 77: they could not start.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

give_up() { echo "SLURM cannot run here: $1" >&2; exit 77; }

if [ -z "${VEM_IN_NAMESPACE:-}" ]; then
    for tool in slurmctld slurmd sbatch munged mungekey unshare ip; do
        command -v "$tool" >/dev/null || give_up "$tool is not installed"
    done
    [ "$(id -u)" = 0 ] || give_up "the daemons need root"
    isolate=(unshare --net --uts --pid --mount-proc --fork --kill-child)
    "${isolate[@]}" true || give_up "unshare cannot make namespaces"
    VEM_IN_NAMESPACE=1 exec "${isolate[@]}" bash "$0" "$@"
fi

folder=$1
shift
mkdir -p "$folder"/{state,spool}
hostname localhost
ip link set lo up
# Name lookups in SLURM fail unless some address besides 127.0.0.1 is configured.
ip address add 127.0.0.2/8 dev lo

# The plug-in clears SLURM_CONF inside jobs, so the file must be at its usual place, seen from here.
mount --bind "$folder" /etc/slurm
cat >"$folder/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
JobCompType=jobcomp/filetxt
JobCompLoc=$folder/jobs.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=86400
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF

mungekey --create --force --keyfile "$folder/munge.key"
munged --force --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
    --pid-file "$folder/munged.pid" --log-file "$folder/munged.log" \
    --seed-file "$folder/munged.seed" 2>"$folder/munged.err" || give_up "$(cat "$folder/munged.err")"
slurmctld || give_up "slurmctld did not start"
slurmd || give_up "slurmd did not start"
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && break
    sleep 1
done
timeout 30 srun true || give_up "$(tail -n 5 "$folder"/slurm{ctld,d}.log)"
"$@"
