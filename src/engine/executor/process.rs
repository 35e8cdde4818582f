//! Runs programs so that a timeout or an interruption ends them with all that they started.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Command, Output, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use metaboloom_data::{Problem, Result};
use rustix::process::Signal;

use super::family::{Family, wait_until};
use crate::steps::Ending;

/// A question that is answered this soon is not cut short by an interruption.
const PATIENCE: Duration = Duration::from_secs(1);

/// The programs of tasks. Each has a process group of its own, so that Ctrl-C reaches it only through us.
#[derive(Default)]
pub(super) struct Children {
    families: Mutex<Vec<Arc<Family>>>,
    is_stopping: AtomicBool,
}

impl Children {
    pub fn run(&self, command: &mut Command, timeout: Option<Duration>) -> Result<Ending> {
        let stopped = || Problem::new("the command was stopped", "run again");
        if self.is_stopping() {
            return Err(stopped());
        }
        let (mut child, family) = Family::spawn(command.process_group(0))
            .map_err(|error| Problem::io("start the shell", &error))?;
        let family = &Arc::new(family);
        self.families().push(family.clone());
        // A stop that came between the two lines above has missed this family.
        if self.is_stopping() {
            family.kill();
        }
        let (status, timed_out) = match timeout {
            None => (child.wait(), false),
            Some(timeout) => std::thread::scope(|scope| {
                let (done, is_done) = mpsc::channel::<()>();
                let watchdog = scope.spawn(move || {
                    let timed_out = is_done.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout);
                    if timed_out {
                        family.end();
                    }
                    timed_out
                });
                let status = child.wait();
                drop(done);
                (status, watchdog.join().unwrap_or(true))
            }),
        };
        // A pipe into `tee` or `gzip` may still be writing an output.
        let left_processes = !wait_until(|| family.is_empty());
        if left_processes {
            family.kill();
        }
        self.families().retain(|known| !Arc::ptr_eq(known, family));
        // A program that catches the signal may exit with 0 and half its output.
        if self.is_stopping() {
            return Err(stopped());
        }
        let status = status.map_err(|error| Problem::io("wait for the shell", &error))?;
        Ok(Ending {
            status,
            timed_out,
            left_processes,
        })
    }

    /// Asks every program to end, and kills those that do not.
    pub fn stop(&self) {
        self.is_stopping.store(true, Ordering::SeqCst);
        self.families()
            .iter()
            .for_each(|family| family.signal(Signal::TERM));
        wait_until(|| self.families().is_empty());
        self.families().iter().for_each(|family| family.kill());
        wait_until(|| self.families().is_empty());
    }

    pub fn is_stopping(&self) -> bool {
        self.is_stopping.load(Ordering::SeqCst)
    }

    fn families(&self) -> MutexGuard<'_, Vec<Arc<Family>>> {
        self.families.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What a program prints, or `None` if it had to be ended at the timeout or because the run is stopping.
pub fn ask(
    command: &mut Command,
    timeout: Option<Duration>,
    is_stopping: &dyn Fn() -> bool,
) -> io::Result<Option<Output>> {
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let (start, (child, family)) = (Instant::now(), Family::spawn(command)?);
    let (sender, answer) = mpsc::channel();
    std::thread::Builder::new().spawn(move || sender.send(child.wait_with_output()))?;
    loop {
        if let Ok(output) = answer.recv_timeout(Duration::from_millis(50)) {
            return output.map(Some);
        }
        let waited = start.elapsed();
        if timeout.is_some_and(|timeout| waited >= timeout) || (waited > PATIENCE && is_stopping())
        {
            family.end();
            return Ok(None);
        }
    }
}
