//! Names a running process in a file name, so that others can tell without a lock whether it still lives.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

use rustix::process::Pid;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Owner {
    pub pid: u32,
    /// Tells the process from a later one with its number; 0 where the system does not say.
    birth: u64,
    /// Tells apart the runs of one process.
    serial: u64,
    pub host: String,
}

impl Owner {
    /// How often a run touches its files, for the sake of other hosts.
    pub const HEARTBEAT: Duration = Duration::from_secs(20);
    const SILENCE_OF_THE_DEAD: Duration = Duration::from_secs(300);

    /// A new name for this process.
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let pid = std::process::id();
        Self {
            pid,
            birth: Process::read(pid).map_or(0, |process| process.birth),
            serial: SERIAL.fetch_add(1, Ordering::Relaxed),
            host: host_name(),
        }
    }

    pub fn parse(name: &str) -> Option<Self> {
        let mut fields = name.splitn(4, '.');
        Some(Self {
            pid: fields.next()?.parse().ok()?,
            birth: fields.next()?.parse().ok()?,
            serial: fields.next()?.parse().ok()?,
            host: fields.next()?.into(),
        })
    }

    /// A process on another host counts as alive while it keeps touching its file.
    pub fn is_alive(&self, last_touched: SystemTime) -> bool {
        if self.host != host_name() {
            return last_touched.elapsed().unwrap_or_default() < Self::SILENCE_OF_THE_DEAD;
        }
        if let Some(process) = Process::read(self.pid) {
            return !process.has_ended && process.birth == self.birth;
        }
        let pid = i32::try_from(self.pid).ok().and_then(Pid::from_raw);
        pid.is_some_and(|pid| {
            rustix::process::test_kill_process(pid) != Err(rustix::io::Errno::SRCH)
        })
    }
}

impl fmt::Display for Owner {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{}.{}.{}.{}",
            self.pid, self.birth, self.serial, self.host
        )
    }
}

pub(super) fn host_name() -> String {
    rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .replace('/', "_")
}

/// From fields 1, 3, 4, 5 and 22 of `proc_pid_stat(5)`.
pub struct Process {
    pub pid: u32,
    /// It only waits to be reaped.
    pub has_ended: bool,
    pub parent: u32,
    pub group: u32,
    /// In clock ticks since the machine started.
    pub birth: u64,
}

impl Process {
    pub fn read(pid: u32) -> Option<Self> {
        let stat = std::fs::read(format!("/proc/{pid}/stat")).ok()?;
        let stat = String::from_utf8_lossy(&stat);
        let mut fields = stat.rsplit_once(')')?.1.split_whitespace();
        Some(Self {
            pid,
            has_ended: matches!(fields.next()?, "Z" | "X"),
            parent: fields.next()?.parse().ok()?,
            group: fields.next()?.parse().ok()?,
            birth: fields.nth(16)?.parse().ok()?,
        })
    }
}
