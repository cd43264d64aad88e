//! The thread that owns the project.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{ErrorCode, Notification, Request, RequestId};
use pta::Error;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::client::{self, Outcome, Severity};
use super::diagnostics::Published;
use super::documents::Documents;
use super::offer::{Markup, Offer};
use super::traffic::{Job, Length, Traffic};
use super::view::View;
use super::{Settings, hierarchy, hover, navigation};
use crate::session::{BUG, Changes, Failure, Interrupter, OnSave, Session};
use crate::watcher::Watcher;

/// How long typing must have paused before the project is checked.
const PAUSE: Duration = Duration::from_millis(150);

pub(super) struct Worker {
    settings: Settings,
    traffic: Traffic,
    /// For the watcher.
    cookies: PathBuf,
    /// Until the editor names a folder or opens a file, there is no project to look for.
    has_start: bool,
    markup: Markup,
    /// Absent while the project cannot be opened.
    session: Option<Session>,
    documents: Documents,
    published: Published,
    is_check_due: bool,
    is_analysed: bool,
    /// The one that was shown last, until it is mended.
    error: Option<String>,
}

impl Worker {
    pub(super) fn new(mut settings: Settings, offer: Offer, traffic: Traffic, cookies: PathBuf) -> Self {
        let (has_start, markup) = (offer.root.is_some(), offer.markup);
        settings.options.start = offer.root.unwrap_or(settings.options.start);
        let (session, documents, published, is_check_due, is_analysed, error) = Default::default();
        Self {
            settings,
            traffic,
            cookies,
            has_start,
            markup,
            session,
            documents,
            published,
            is_check_due,
            is_analysed,
            error,
        }
    }

    pub(super) fn run(mut self, jobs: &Receiver<Job>) {
        loop {
            let to_settle = self.session.as_ref().and_then(Session::time_to_settle);
            let wait = to_settle.or(self.is_check_due.then_some(Duration::ZERO));
            match jobs.recv_timeout(wait.map_or(Duration::MAX, |wait| wait.max(PAUSE))) {
                Ok(job) if !self.traffic.take(&job) => {}
                Ok(Job::Request(request)) if request.method == "shutdown" => {
                    return self.traffic.respond(request.id, Ok(Value::Null));
                }
                Ok(Job::Request(Request { id, method, params })) => {
                    let outcome = self.answer(&id, &method, params);
                    self.traffic.respond(id, outcome);
                }
                Ok(Job::Notification(notification)) => self.take_note(notification),
                Ok(Job::DiskChanged) => {}
                Err(RecvTimeoutError::Timeout) => self.check(),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn take_note(&mut self, Notification { method, params }: Notification) {
        let changed = match &*method {
            "initialized" => return self.is_check_due = self.has_start,
            "textDocument/didOpen" => serde_json::from_value(params).map(|own| self.documents.open(own)),
            "textDocument/didChange" => serde_json::from_value(params).map(|own| self.documents.change(own)),
            "textDocument/didClose" => serde_json::from_value(params).map(|own| self.documents.close(own)),
            _ => return,
        };
        if let Err(error) = changed {
            client::tell(Severity::Warning, &format!("{method} is not understood: {error}"));
        }
        if let Some(path) = self.documents.paths().next().filter(|_| !self.has_start) {
            (self.settings.options.start, self.has_start) = (path.to_owned(), true);
        }
        self.is_check_due = self.has_start;
    }

    fn answer(&mut self, id: &RequestId, method: &str, params: Value) -> Outcome {
        let markup = self.markup;
        match method {
            "textDocument/hover" => self.handle(id, params, |view, at| hover::hover(view, at, markup)),
            "textDocument/implementation" => self.handle(id, params, navigation::implementations),
            "textDocument/references" => self.handle(id, params, navigation::references),
            "textDocument/prepareCallHierarchy" => self.handle(id, params, hierarchy::prepare),
            "callHierarchy/incomingCalls" => self.handle(id, params, hierarchy::incoming),
            "callHierarchy/outgoingCalls" => self.handle(id, params, hierarchy::outgoing),
            _ => Err((ErrorCode::MethodNotFound, format!("pta does not answer {method}"))),
        }
    }

    /// A cursor may stand anywhere, so a question that has no meaning is no error.
    fn handle<P: DeserializeOwned>(
        &mut self,
        id: &RequestId,
        params: Value,
        handler: impl FnOnce(&mut View, P) -> Result<Value, Error>,
    ) -> Outcome {
        let params =
            serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
        match self.with_view(Some(id.clone()), |view| handler(view, params)) {
            Ok(result) => Ok(result),
            Err(Failure::Error(Error::Cancelled)) => Err((ErrorCode::RequestCanceled, "cancelled".into())),
            Err(Failure::Error(_)) => Ok(Value::Null),
            Err(Failure::Panic) => Err((ErrorCode::InternalError, BUG.into())),
        }
    }

    fn check(&mut self) {
        self.take_in_saves();
        if self.is_check_due {
            let mut published = std::mem::take(&mut self.published);
            let outcome = self.with_view(None, |view| published.update(view));
            (self.published, self.is_check_due) =
                (published, matches!(outcome, Err(Failure::Error(Error::Cancelled))));
        }
    }

    fn take_in_saves(&mut self) {
        let (Some(session), mut changes) = (&mut self.session, Changes::default()) else { return };
        session.watcher.catch_up();
        session.take_in(&mut changes);
        session
            .watcher
            .take_warning()
            .into_iter()
            .for_each(|warning| client::tell(Severity::Warning, &warning));
        self.is_check_due |= !changes.is_empty();
    }

    fn open_session(&self) -> Result<Session, Failure> {
        let traffic = self.traffic.clone();
        let watcher =
            Watcher::new(self.cookies.clone(), usize::MAX, move |_| traffic.submit(Job::DiskChanged));
        Session::open(self.settings.options.clone(), watcher, Interrupter::default()).map_err(Failure::Error)
    }

    /// Does `work` on a project that has seen every save and every keystroke so far.
    fn with_view<T>(
        &mut self,
        request: Option<RequestId>,
        work: impl FnOnce(&mut View) -> Result<T, Error>,
    ) -> Result<T, Failure> {
        self.take_in_saves();
        let outcome = self.session.take().map_or_else(|| self.open_session(), Ok).and_then(|session| {
            let session = self.session.insert(session);
            if session.root().is_none() {
                self.documents.forget_handing_over();
            }
            let outcome = session.run(OnSave::Finish, |project| {
                self.traffic.begin(
                    request,
                    project,
                    if self.is_analysed { Length::Unknown } else { Length::Long },
                );
                self.documents.hand_over(project);
                work(&mut View::new(project, &self.documents, self.settings.method))
            });
            self.traffic.end();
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
