//! A program and every process that it starts, also those that leave its process group, as `timeout` and `setsid` do.
//!
//! A process belongs if it is in the group, has inherited a variable that marks the family, or descends from a member.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::os::unix::fs::DirEntryExt;
use std::process::{Child, Command};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process, kill_process_group, test_kill_process_group};

use crate::store::Process;

/// How long a process has to end by itself before it is killed.
const GRACE: Duration = Duration::from_secs(2);

/// The entries of `/proc` from before our first program. A login node has thousands, which need not be read again.
static OLDER: LazyLock<HashSet<(u32, u64)>> =
    LazyLock::new(|| process_entries().into_iter().flatten().collect());

pub(super) struct Family {
    root: Pid,
    birth: u64,
    /// The name is what is unique, so that a run inside a command adds to it.
    marker: String,
    /// With their births. A member that cleared its environment is still known after its parent has ended.
    known: Mutex<HashSet<(u32, u64)>>,
}

impl Family {
    pub fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        LazyLock::force(&OLDER);
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let name = format!("METABOLOOM_PROCESS_{}_{serial}", std::process::id());
        let child = command.env(&name, "1").spawn()?;
        let birth = Process::read(child.id()).map_or(0, |root| root.birth);
        let family = Self {
            root: Pid::from_child(&child),
            birth,
            marker: name + "=1",
            known: Mutex::new(HashSet::from([(child.id(), birth)])),
        };
        Ok((child, family))
    }

    pub fn is_empty(&self) -> bool {
        let is_group_empty = |_| test_kill_process_group(self.root).is_err();
        self.members()
            .map_or_else(is_group_empty, |members| members.is_empty())
    }

    pub fn signal(&self, signal: Signal) {
        let members = self.members().unwrap_or_default();
        let _ = kill_process_group(self.root, signal);
        for member in members.iter().filter(|member| !self.is_in_group(member)) {
            let _ = Pid::from_raw(member.pid as i32).map(|pid| kill_process(pid, signal));
        }
    }

    /// Asks all members to end, and kills those that do not.
    pub fn end(&self) {
        self.signal(Signal::TERM);
        if !wait_until(|| self.is_empty()) {
            self.kill();
        }
    }

    /// It is repeated, since a member may be starting another.
    pub fn kill(&self) {
        wait_until(|| {
            self.signal(Signal::KILL);
            self.is_empty()
        });
    }

    fn is_in_group(&self, process: &Process) -> bool {
        process.group == self.root.as_raw_pid() as u32
    }

    /// Orphans that have ended stay listed where nothing reaps them, as in many containers; they do not count.
    fn members(&self) -> io::Result<Vec<Process>> {
        let newer = process_entries()?.filter(|entry| !OLDER.contains(entry));
        let mut others = Vec::from_iter(newer.filter_map(|(pid, _)| Process::read(pid)));
        others.retain(|process| !process.has_ended && process.birth >= self.birth);
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let mut members = Vec::from_iter(others.extract_if(.., |process| {
            self.is_in_group(process)
                || known.contains(&(process.pid, process.birth))
                || self.is_marked(process)
        }));
        let mut next = 0;
        while let Some(parent) = members.get(next).map(|member| member.pid) {
            members.extend(others.extract_if(.., |process| process.parent == parent));
            next += 1;
        }
        known.extend(members.iter().map(|member| (member.pid, member.birth)));
        Ok(members)
    }

    fn is_marked(&self, process: &Process) -> bool {
        // Our other children start families of their own.
        if process.parent == std::process::id() {
            return false;
        }
        // The environment reads as empty for a moment while a process loads another program.
        for _ in 0..5 {
            match fs::read(format!("/proc/{}/environ", process.pid)) {
                Ok(variables) if variables.is_empty() => {
                    std::thread::sleep(Duration::from_millis(1))
                }
                Ok(variables) => {
                    let mut variables = variables.split(|&byte| byte == 0);
                    return variables.any(|variable| variable == self.marker.as_bytes());
                }
                Err(_) => break,
            }
        }
        false
    }
}

/// The number of each process, and an inode that tells it from a later one with that number.
fn process_entries() -> io::Result<impl Iterator<Item = (u32, u64)>> {
    let entry =
        |entry: fs::DirEntry| Some((entry.file_name().to_str()?.parse().ok()?, entry.ino()));
    Ok(fs::read_dir("/proc")?.flatten().filter_map(entry))
}

/// Whether it came true within the grace period.
pub(super) fn wait_until(is_true: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !is_true() {
        if start.elapsed() > GRACE {
            return false;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    true
}
