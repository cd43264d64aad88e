//! Finds changes through the system's events.
//!
//! A path means something else as soon as any folder or symlink on the way to it changes. So each path is followed
//! step by step, every folder on the way is watched by itself, and each step remembers the paths that depend on it.
//! Folders that hold nothing of the program, such as `.git` or a build tree, cost no watch.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use notify::event::{CreateKind, ModifyKind};
use notify::{Config, Event, EventKind, EventKindMask, RecommendedWatcher, Watcher};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::watches::{Watches, onwards};
use super::{EVERYTHING, Inbox, Interest, may_hold_sources};

/// As many as Linux follows in one path.
const MAX_LINKS: usize = 40;
/// After this long without its event, a cookie counts as lost.
const COOKIE_PATIENCE: Duration = Duration::from_secs(2);

pub(super) struct Notifier {
    watches: Watches,
    dependents: Arc<Mutex<Dependents>>,
    wanted: BTreeSet<(PathBuf, Interest)>,
    /// Of the wanted paths and the folders above them.
    routes: BTreeMap<PathBuf, Route>,
    inbox: Arc<Inbox>,
    cookies: PathBuf,
    cookies_made: u64,
    receipts: Receiver<Receipt>,
}

/// From real paths, as events have them, to the project's.
#[derive(Default)]
struct Dependents {
    of_entry: FxHashMap<PathBuf, BTreeSet<PathBuf>>,
    of_listing: FxHashMap<PathBuf, BTreeSet<PathBuf>>,
}

#[derive(Clone)]
struct Route {
    /// The real folder that the path leads to, if it leads to a folder.
    folder: Option<PathBuf>,
    is_watched: bool,
}

enum Receipt {
    Cookie(PathBuf),
    /// Events were lost, perhaps a cookie's too, and everything has been marked as changed.
    Overflow,
}

#[derive(Default)]
pub(super) struct Renewal {
    pub(super) changed: BTreeSet<PathBuf>,
    pub(super) unwatched: Vec<(PathBuf, Interest)>,
}

impl Notifier {
    pub(super) fn new(cookies: PathBuf, limit: usize, inbox: Arc<Inbox>) -> notify::Result<Self> {
        let (sender, events) = mpsc::channel();
        let config = Config::default().with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE);
        let mut watches = Watches::new(RecommendedWatcher::new(sender, config)?, limit);
        watches.add_for_cookie(&cookies)?;

        let (receipt_sender, receipts) = mpsc::channel();
        let dependents = Arc::<Mutex<Dependents>>::default();
        let sorter = Sorter {
            dependents: dependents.clone(),
            inbox: inbox.clone(),
            cookies: cookies.clone(),
            receipts: receipt_sender,
        };
        std::thread::spawn(move || events.into_iter().for_each(|event| sorter.sort(event)));
        let (wanted, routes) = Default::default();
        Ok(Self { watches, dependents, wanted, routes, inbox, cookies, cookies_made: 0, receipts })
    }

    /// Returns whether events will tell of changes to `path`.
    pub(super) fn cover(&mut self, path: &Path, interest: Interest) -> bool {
        self.wanted.insert((path.to_owned(), interest));
        let route = self.route(path);
        match route.folder {
            Some(folder) if interest == Interest::Entries => {
                self.dependents.lock().of_listing.entry(folder.clone()).or_default().insert(path.to_owned());
                self.watches.add(&folder) && route.is_watched
            }
            _ => route.is_watched,
        }
    }

    /// Events arrive in order, so once that of a file made now is here, so are those of all earlier saves.
    pub(super) fn catch_up(&mut self) {
        self.receipts.try_iter().for_each(drop);
        self.cookies_made += 1;
        let cookie = self.cookies.with_extension(self.cookies_made.to_string());
        // The folder may have been cleared away and made again.
        let is_made = self.watches.add_for_cookie(&cookie).is_ok()
            && File::create(&cookie).and_then(|_| fs::remove_file(&cookie)).is_ok();
        let mut receipts = std::iter::from_fn(|| self.receipts.recv_timeout(COOKIE_PATIENCE).ok());
        let is_awaited = |receipt| match receipt {
            Receipt::Cookie(path) => path == cookie,
            Receipt::Overflow => true,
        };
        if !(is_made && receipts.any(is_awaited)) {
            self.inbox.suspect_everything();
        }
    }

    /// Follows again the paths that lead through `events`. Do this before reading them, so that no save falls
    /// between the reading and the watching.
    pub(super) fn renew(&mut self, events: &BTreeSet<PathBuf>) -> Renewal {
        let mut renewal = Renewal::default();
        for event in events {
            self.watches.remove_under(event);
            renewal.changed.extend(self.dependents.lock().on(event));
        }
        let mut affected = BTreeSet::new();
        for path in &renewal.changed {
            let from = self.routes.range::<Path, _>(onwards(path)).map(|(known, _)| known);
            for known in from.take_while(|known| known.starts_with(path)).cloned().collect::<Vec<_>>() {
                self.routes.remove(&known);
            }
            let from = self.wanted.range((path.clone(), Interest::Content)..);
            affected.extend(from.take_while(|(wanted, _)| wanted.starts_with(path)).cloned());
        }
        renewal
            .unwatched
            .extend(affected.into_iter().filter(|(path, interest)| !self.cover(path, *interest)));
        renewal
    }

    pub(super) fn take_warning(&mut self) -> Option<String> {
        self.watches.take_warning()
    }

    fn route(&mut self, path: &Path) -> Route {
        if let Some(known) = self.routes.get(path) {
            return known.clone();
        }
        let mut route = match path.parent() {
            Some(parent) => self.route(parent),
            None => Route { folder: Some(path.to_owned()), is_watched: true },
        };
        if let Some(last) = path.components().next_back() {
            self.step(&mut route, last, path, &mut 0);
        }
        self.routes.insert(path.to_owned(), route.clone());
        route
    }

    /// Takes `route` one component further, on the way to `dependent`.
    fn step(&mut self, route: &mut Route, component: Component, dependent: &Path, links: &mut usize) {
        let Some(folder) = &mut route.folder else { return };
        match component {
            Component::CurDir | Component::Prefix(_) => {}
            Component::RootDir => folder.push(component),
            Component::ParentDir => _ = folder.pop(),
            Component::Normal(name) => {
                let entry = folder.join(name);
                self.dependents
                    .lock()
                    .of_entry
                    .entry(entry.clone())
                    .or_default()
                    .insert(dependent.to_owned());
                let is_watched = self.watches.add(folder);
                let kind = entry.symlink_metadata().map(|found| found.file_type()).ok();
                let is_folder = kind.is_some_and(|kind| kind.is_dir());
                // A folder that may be passed but not read, as `/home` often is, is no reason to poll all below.
                route.is_watched &= is_watched || (is_folder && folder.read_dir().is_err());
                let is_link = kind.is_some_and(|kind| kind.is_symlink()) && *links < MAX_LINKS;
                match is_link.then(|| entry.read_link()) {
                    Some(Ok(target)) => {
                        *links += 1;
                        target.components().for_each(|next| self.step(route, next, dependent, links));
                    }
                    _ => route.folder = is_folder.then_some(entry),
                }
            }
        }
    }
}

impl Dependents {
    fn on(&self, event: &Path) -> Vec<PathBuf> {
        let Some((folder, name)) = event.parent().zip(event.file_name()) else {
            return vec![EVERYTHING.into()];
        };
        let listings = self.of_listing.get(folder).filter(|_| may_hold_sources(event));
        let entries = listings.into_iter().flatten().map(|listed| listed.join(name));
        self.of_entry.get(event).into_iter().flatten().cloned().chain(entries).collect()
    }
}

/// Passes on the events that matter. It has a thread of its own, so that a save can cancel running work.
struct Sorter {
    dependents: Arc<Mutex<Dependents>>,
    inbox: Arc<Inbox>,
    cookies: PathBuf,
    receipts: Sender<Receipt>,
}

impl Sorter {
    fn sort(&self, event: notify::Result<Event>) {
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            self.inbox.suspect_everything();
            let _ = self.receipts.send(Receipt::Overflow);
            return;
        };
        let is_being_written = matches!(
            event.kind,
            EventKind::Create(CreateKind::File) | EventKind::Modify(ModifyKind::Data(_))
        );
        for path in event.paths {
            if path.with_extension("") == self.cookies {
                let _ = self.receipts.send(Receipt::Cookie(path));
            } else if !self.dependents.lock().on(&path).is_empty() {
                self.inbox.add_event(path, is_being_written);
            }
        }
    }
}
