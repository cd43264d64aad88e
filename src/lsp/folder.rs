//! The project of one workspace folder.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use lsp_server::RequestId;
use pta::{Error, Method, Options};

use super::client::{self, Severity};
use super::diagnostics::Checked;
use super::documents::Documents;
use super::traffic::{Job, Length, Traffic};
use super::view::View;
use crate::session::{BUG, Changes, Failure, Interrupter, OnSave, Session};
use crate::watcher::Watcher;

/// What all folders share.
pub(super) struct Shared {
    pub(super) method: Method,
    pub(super) traffic: Traffic,
    pub(super) documents: Documents,
}

pub(super) struct Folder {
    pub(super) options: Options,
    /// For the watcher.
    cookies: PathBuf,
    /// Absent until it is needed, and while the project cannot be opened.
    session: Option<Session>,
    /// The buffers that the project has yet to be told of.
    stale: BTreeSet<PathBuf>,
    /// A folder that the user has not come to is not analysed. It may have no C at all.
    is_in_use: bool,
    pub(super) is_check_due: bool,
    pub(super) checked: Checked,
    is_analysed: bool,
    /// The one that was shown last, until it is mended.
    error: Option<String>,
}

impl Folder {
    pub(super) fn new(options: Options, cookies: PathBuf) -> Self {
        let (session, stale, is_in_use, is_check_due, checked, is_analysed, error) = Default::default();
        Self { options, cookies, session, stale, is_in_use, is_check_due, checked, is_analysed, error }
    }

    pub(super) fn path(&self) -> &Path {
        &self.options.start
    }

    pub(super) fn put_to_use(&mut self) {
        self.is_check_due |= !std::mem::replace(&mut self.is_in_use, true);
    }

    /// Any buffer may be a header of this project, wherever it is.
    pub(super) fn note_edit(&mut self, path: &Path) {
        self.stale.insert(path.to_owned());
        self.is_check_due |= self.is_in_use;
    }

    /// How long to wait before there is work to do unasked, if there may be any.
    pub(super) fn time_to_work(&self) -> Option<Duration> {
        let to_settle = self.session.as_ref().and_then(Session::time_to_settle);
        to_settle.or(self.is_check_due.then_some(Duration::ZERO))
    }

    /// Returns whether it has new findings.
    pub(super) fn check(&mut self, shared: &Shared) -> bool {
        self.take_in_saves();
        if !self.is_check_due {
            return false;
        }
        let mut checked = std::mem::take(&mut self.checked);
        let outcome = self.with_view(shared, None, |view| checked.update(view));
        (self.checked, self.is_check_due) =
            (checked, matches!(outcome, Err(Failure::Error(Error::Cancelled))));
        outcome.is_ok()
    }

    fn take_in_saves(&mut self) {
        let (Some(session), mut changes) = (&mut self.session, Changes::default()) else { return };
        session.watcher.catch_up();
        session.take_in(&mut changes);
        if let Some(warning) = session.watcher.take_warning() {
            client::tell(Severity::Warning, &warning);
        }
        self.is_check_due |= !changes.is_empty();
    }

    fn open_session(&self, traffic: Traffic) -> Result<Session, Failure> {
        let watcher =
            Watcher::new(self.cookies.clone(), usize::MAX, move |_| traffic.submit(Job::DiskChanged));
        Session::open(self.options.clone(), watcher, Interrupter::default()).map_err(Failure::Error)
    }

    /// Does `work` on a project that has seen every save and every keystroke so far.
    pub(super) fn with_view<T>(
        &mut self,
        Shared { method, traffic, documents }: &Shared,
        request: Option<RequestId>,
        work: impl FnOnce(&mut View) -> Result<T, Error>,
    ) -> Result<T, Failure> {
        self.take_in_saves();
        let is_new = self.session.is_none();
        let session = self.session.take().map_or_else(|| self.open_session(traffic.clone()), Ok);
        let outcome = session.and_then(|session| {
            let session = self.session.insert(session);
            if is_new || session.root().is_none() {
                self.stale.extend(documents.paths().map(Path::to_owned));
            }
            let outcome = session.run(OnSave::Finish, |project| {
                traffic.begin(
                    request,
                    project,
                    if self.is_analysed { Length::Unknown } else { Length::Long },
                );
                documents.hand_over(std::mem::take(&mut self.stale), project);
                work(&mut View::new(project, documents, *method))
            });
            traffic.end();
            session.cover_inputs();
            outcome
        });
        self.is_analysed |= outcome.is_ok();
        let error = match &outcome {
            Err(Failure::Error(Error::Project(message))) => Some(message.clone()),
            Err(Failure::Panic) => Some(BUG.to_owned()),
            _ => None,
        };
        if let Some(message) = error.as_ref().filter(|_| error != self.error) {
            client::tell(Severity::Error, message);
        }
        self.error = error;
        outcome
    }
}
