//! Finds changes by looking, for paths that the system's events do not cover.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use parking_lot::Mutex;

use super::{Inbox, Interest, Urgency, may_hold_sources};

const INTERVAL: Duration = Duration::from_millis(300);
/// The coarsest timestamps in use (FAT's). A younger file can be saved again and keep its stamp.
const TIMESTAMP_SECONDS: u64 = 2;

pub(super) struct Poller {
    state: Arc<Mutex<State>>,
    has_thread: bool,
}

struct State {
    inbox: Arc<Inbox>,
    files: BTreeMap<PathBuf, Sighting>,
    folders: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
}

struct Sighting {
    stamp: Option<Stamp>,
    is_young: bool,
}

#[derive(PartialEq, Eq)]
struct Stamp {
    device: u64,
    inode: u64,
    mode: u32,
    /// Left out for a folder, where they change with every file that an editor or a build makes.
    size_and_times: Option<(u64, [i64; 4])>,
}

impl Poller {
    pub(super) fn new(inbox: Arc<Inbox>) -> Self {
        let state = State { inbox, files: BTreeMap::new(), folders: BTreeMap::new() };
        Self { state: Arc::new(Mutex::new(state)), has_thread: false }
    }

    pub(super) fn cover(&mut self, path: &Path, interest: Interest) {
        let mut state = self.state.lock();
        state.files.entry(path.to_owned()).or_insert_with(|| look_at(path));
        if interest == Interest::Entries {
            state.folders.entry(path.to_owned()).or_insert_with(|| entries_of(path));
        }
        if !std::mem::replace(&mut self.has_thread, true) {
            let state = Arc::downgrade(&self.state);
            std::thread::spawn(move || keep_checking(&state));
        }
    }

    pub(super) fn check(&self) {
        self.state.lock().check();
    }

    pub(super) fn is_idle(&self) -> bool {
        !self.has_thread
    }
}

fn keep_checking(state: &Weak<Mutex<State>>) {
    loop {
        std::thread::sleep(INTERVAL);
        let Some(state) = state.upgrade() else { return };
        state.lock().check();
    }
}

impl State {
    fn check(&mut self) {
        let (mut changed, mut unsure) = (Vec::new(), Vec::new());
        for (path, last) in &mut self.files {
            let now = look_at(path);
            if now.stamp != last.stamp {
                changed.push(path.clone());
            } else if last.is_young {
                unsure.push(path.clone());
            }
            *last = now;
        }
        for (folder, last) in &mut self.folders {
            let now = entries_of(folder);
            changed.extend(now.symmetric_difference(last).cloned());
            *last = now;
        }
        self.inbox.add_polled(changed, Urgency::Saved);
        self.inbox.add_polled(unsure, Urgency::Unsure);
    }
}

fn look_at(path: &Path) -> Sighting {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs().cast_signed();
    let Ok(found) = path.metadata() else { return Sighting { stamp: None, is_young: false } };
    let times = [found.mtime(), found.mtime_nsec(), found.ctime(), found.ctime_nsec()];
    let size_and_times = (!found.is_dir()).then_some((found.len(), times));
    Sighting {
        stamp: Some(Stamp { device: found.dev(), inode: found.ino(), mode: found.mode(), size_and_times }),
        is_young: !found.is_dir() && now.abs_diff(found.ctime()) <= TIMESTAMP_SECONDS,
    }
}

fn entries_of(folder: &Path) -> BTreeSet<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).filter(|path| may_hold_sources(path)).collect()
}
