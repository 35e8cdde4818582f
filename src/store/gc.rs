//! Frees space in a cache, least recently used first. It needs no lock, so it is safe during a run.
//!
//! It keeps what is young and what live and latest runs name. Should a run still lose an object, it computes it again.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use metaboloom_data::Result;
use serde::Serialize;

use super::batches::Claim;
use super::journal::{PastRun, journals_in};
use super::run_record::Status;
use super::survey::{Item, Usage, items_in, total};
use super::{BATCHES, Digest, HASHES, OBJECTS, Owner, RUNS, Store, TASKS, TMP, disk};

/// With none of the three limits, all that is not protected goes.
#[derive(Debug, Clone, Copy)]
pub struct Policy {
    pub older_than: Option<Duration>,
    pub most_bytes: Option<u64>,
    pub most_files: Option<u64>,
    /// Anything used this recently is protected.
    pub grace: Duration,
    /// Whether the latest run of each workflow protects what it names.
    pub keeps_latest: bool,
    pub is_dry_run: bool,
}

#[derive(Debug, Default, Serialize)]
pub struct Collected {
    pub removed: Usage,
    pub kept: Usage,
    /// Files among those kept that we were not allowed to remove.
    pub refused: u64,
}

/// A record, a journal or a remembered hash, with the objects that it keeps alive.
struct Holder {
    item: Item,
    objects: Vec<Digest>,
    last_used: SystemTime,
    is_protected: bool,
}

impl Store {
    pub fn collect_garbage(&self, policy: &Policy) -> Result<Collected> {
        // Listed before the records, so that an object published meanwhile is not taken for an orphan.
        let objects = items_in(&self.root.join(OBJECTS));
        let mut holders = self.holders(policy)?;
        holders.sort_by(|a, b| (a.last_used, &a.item.path).cmp(&(b.last_used, &b.item.path)));
        let age = |time: SystemTime| time.elapsed().unwrap_or_default();

        let mut left = total(&objects);
        let mut references = HashMap::<Digest, usize>::new();
        for holder in &holders {
            left += holder.item.usage();
            holder
                .objects
                .iter()
                .for_each(|digest| *references.entry(*digest).or_default() += 1);
        }
        let mut sweep = Sweep {
            policy,
            report: Collected {
                kept: left,
                ..Collected::default()
            },
        };
        self.sweep_scratch(&mut sweep);
        self.sweep_environments(&mut sweep);

        let is_old = |item: &&Item| age(item.modified) >= policy.grace;
        let mut removable: HashMap<Digest, &Item> = objects
            .iter()
            .filter(is_old)
            .filter_map(|item| Some((item.digest()?, item)))
            .collect();
        for (_, orphan) in removable.extract_if(|digest, _| !references.contains_key(digest)) {
            sweep.remove(orphan);
        }
        for holder in &holders {
            let is_due = sweep.is_due(age(holder.last_used));
            if holder.is_protected
                || age(holder.last_used) < policy.grace
                || !is_due
                || !sweep.remove(&holder.item)
            {
                continue;
            }
            for digest in &holder.objects {
                let count = references
                    .entry(*digest)
                    .and_modify(|count| *count -= 1)
                    .or_default();
                if let (0, Some(object)) = (*count, removable.get(digest)) {
                    sweep.remove(object);
                }
            }
        }
        if !policy.is_dry_run {
            // Only those that are empty can be removed.
            let batches = fs::read_dir(self.batch_folder(""))
                .into_iter()
                .flatten()
                .flatten();
            batches.for_each(|batch| drop(fs::remove_dir(batch.path())));
        }
        Ok(sweep.report)
    }

    fn holders(&self, policy: &Policy) -> Result<Vec<Holder>> {
        let holder = |item: Item| Holder {
            last_used: item.modified,
            item,
            objects: Vec::new(),
            is_protected: false,
        };
        // Listed before the journals, which name each key before its record appears.
        let records = items_in(&self.root.join(TASKS));
        let mut holders: Vec<Holder> = items_in(&self.root.join(HASHES))
            .into_iter()
            .map(holder)
            .collect();
        let mut uses = HashMap::<Digest, (SystemTime, bool)>::new();
        let mut is_any_running = false;
        let mut latest = HashMap::<PathBuf, Option<PathBuf>>::new();
        for item in items_in(&self.root.join(RUNS)) {
            let mut journal = holder(item);
            let (path, folder) = (&journal.item.path, journal.item.path.with_file_name(""));
            let latest = latest
                .entry(folder)
                .or_insert_with_key(|folder| journals_in(folder).into_iter().next());
            if let Some(run) = PastRun::read(path) {
                is_any_running |= run.status == Status::Running;
                journal.is_protected = run.status == Status::Running
                    || (policy.keeps_latest && latest.as_ref() == Some(path));
                for entry in run.tasks.into_values() {
                    journal.objects.extend(entry.log.map(|log| log.digest));
                    if let Some(key) = entry.key {
                        let (time, is_protected) =
                            uses.entry(key).or_insert((run.last_touched, false));
                        *time = run.last_touched.max(*time);
                        *is_protected |= journal.is_protected;
                    }
                }
            }
            holders.push(journal);
        }
        // Jobs may be queued though no run is alive, and a live run may submit more. Then all that jobs use stays.
        let mut claims = self.claims();
        claims.retain(|claim| claim.made.elapsed().unwrap_or_default() < Claim::LIFETIME);
        let mut users_files: Vec<Digest> = claims
            .iter()
            .flat_map(|claim| &claim.objects)
            .copied()
            .collect();
        for item in items_in(&self.root.join(BATCHES)) {
            holders.push(Holder {
                is_protected: is_any_running || !claims.is_empty(),
                objects: std::mem::take(&mut users_files),
                ..holder(item)
            });
        }
        for claim in &claims {
            uses.extend(
                claim
                    .elements
                    .iter()
                    .flatten()
                    .map(|key| (*key, (claim.made, true))),
            );
        }
        for item in records {
            let mut task = holder(item);
            if let Some(key) = task.item.digest() {
                if let Some(record) = self.record(&key)? {
                    task.objects = record
                        .parts()
                        .chain(&record.log)
                        .map(|part| part.digest)
                        .collect();
                }
                if let Some(&(time, is_protected)) = uses.get(&key) {
                    (task.last_used, task.is_protected) = (time.max(task.last_used), is_protected);
                }
            }
            holders.push(task);
        }
        Ok(holders)
    }

    /// Removes the staging folders of processes that are gone.
    fn sweep_scratch(&self, sweep: &mut Sweep) {
        for entry in fs::read_dir(self.root.join(TMP))
            .into_iter()
            .flatten()
            .flatten()
        {
            let items = items_in(&entry.path());
            let changed = entry.metadata().and_then(|folder| folder.modified()).ok();
            let changed = items
                .iter()
                .map(|item| item.modified)
                .chain(changed)
                .max()
                .unwrap_or(SystemTime::UNIX_EPOCH);
            let owner = entry.file_name().to_str().and_then(Owner::parse);
            let is_in_use = owner.is_some_and(|owner| owner.is_alive(changed))
                || changed.elapsed().unwrap_or_default() < sweep.policy.grace;
            if !is_in_use && (sweep.policy.is_dry_run || disk::remove_tree(&entry.path()).is_ok()) {
                sweep.report.removed += total(&items);
            } else {
                sweep.report.kept += total(&items);
            }
        }
    }

    /// Removes the conda environments that are due. Each is built again when a command needs it.
    fn sweep_environments(&self, sweep: &mut Sweep) {
        const RECENT: Duration = Duration::from_secs(30 * 86_400);
        let is_busy = || {
            !self.claims().is_empty()
                || items_in(&self.root.join(RUNS))
                    .iter()
                    .filter_map(|item| PastRun::read(&item.path))
                    .any(|run| run.status == Status::Running)
        };
        for entry in fs::read_dir(self.environments())
            .into_iter()
            .flatten()
            .flatten()
            .filter(|entry| !entry.path().is_symlink())
        {
            let age = entry
                .metadata()
                .and_then(|folder| folder.modified())
                .map_or(Duration::ZERO, |used| used.elapsed().unwrap_or_default());
            let is_due = sweep.is_due(age)
                && age >= sweep.policy.grace
                && (!sweep.policy.keeps_latest || age >= RECENT)
                && !is_busy();
            let (usage, link) = (
                total(&items_in(&entry.path())),
                entry.path().with_extension(""),
            );
            if is_due
                && !sweep.policy.is_dry_run
                && fs::read_link(&link).is_ok_and(|target| target == entry.path())
            {
                let _ = fs::remove_file(link);
            }
            if is_due && (sweep.policy.is_dry_run || disk::remove_tree(&entry.path()).is_ok()) {
                sweep.report.removed += usage;
            } else {
                sweep.report.kept += usage;
            }
        }
    }

    /// Shows other hosts that this process's staging folder is in use.
    pub fn touch(&self) {
        if let Some(staging) = &self.staging {
            let _ =
                fs::File::open(staging).and_then(|folder| folder.set_modified(SystemTime::now()));
        }
    }
}

struct Sweep<'a> {
    policy: &'a Policy,
    report: Collected,
}

impl Sweep<'_> {
    fn is_due(&self, age: Duration) -> bool {
        let Policy {
            older_than,
            most_bytes,
            most_files,
            ..
        } = *self.policy;
        let kept = self.report.kept;
        let limits = [
            older_than.map(|most| age >= most),
            most_bytes.map(|most| kept.bytes > most),
            most_files.map(|most| kept.files > most),
        ];
        limits.contains(&Some(true)) || limits == [None; 3]
    }

    /// Whether the file is gone.
    fn remove(&mut self, item: &Item) -> bool {
        let removed = if self.policy.is_dry_run {
            Ok(())
        } else {
            fs::remove_file(&item.path)
        };
        if removed.is_err_and(|error| error.kind() != std::io::ErrorKind::NotFound) {
            self.report.refused += 1;
            return false;
        }
        self.report.removed += item.usage();
        self.report.kept.files -= 1;
        self.report.kept.bytes -= item.size;
        true
    }
}
