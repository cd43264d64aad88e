//! The daemon's loop. Questions come first; when there is none, changes are analysed and reported.

use std::convert::Infallible;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use anyhow::Result;
use pta::{Error, Phase, Project, Warning};

use super::console::{self, Console};
use super::server::{Job, Server, Task};
use super::standing::Outcome;
use super::{Message, Settings};
use crate::position::Typed;
use crate::render::{self, Event, Update};
use crate::request::{Output, Request, ServedBy, Topic, warnings_behind};
use crate::session::{BUG, Changes, Effort, Failure, OnSave, Session};

/// How often an idle daemon checks that its socket is still there.
const IDLE_CHECK: Duration = Duration::from_secs(10);
/// How often saves may make one question start over. After that it is finished, so that they cannot starve it.
const MAX_RESTARTS: usize = 3;

const HELP: &str = "Type FILE:LINE[:COL] [EXPR] to ask, or `quit`.";

pub struct Engine {
    settings: Settings,
    session: Session,
    server: Arc<Server>,
    console: Console,
    /// What the next report is about.
    changes: Changes,
    unreported: Effort,
    /// For `--timings`, which thus shows what a save cost even if it was analysed before the question came.
    since_last_question: Effort,
    /// Whether the first analysis has been reported.
    is_ready: bool,
    /// What has been printed, so that only news is printed again.
    outcomes: Vec<Outcome>,
    warnings: Vec<Warning>,
    error: Option<String>,
}

impl Engine {
    pub fn new(settings: Settings, session: Session, server: Arc<Server>, console: Console) -> Self {
        Self {
            settings,
            session,
            server,
            console,
            changes: Changes::default(),
            unreported: Effort::default(),
            since_last_question: Effort::default(),
            is_ready: false,
            outcomes: Vec::new(),
            warnings: Vec::new(),
            error: None,
        }
    }

    pub fn run(mut self, messages: &Receiver<Message>) -> Result<Infallible> {
        loop {
            let is_due = (!self.is_ready && self.error.is_none()) || !self.changes.is_empty();
            let wait = self.session.time_to_settle().or(is_due.then_some(Duration::ZERO));
            self.publish_status(wait.is_some());
            let message = messages.recv_timeout(wait.unwrap_or(IDLE_CHECK)).ok();
            if matches!(message, Some(Message::Changed)) {
                continue;
            }
            self.publish_status(message.is_some() || wait.is_some());
            if let Ok(identity) = self.settings.options.locate() {
                self.server.listen(identity.home())?;
            }
            match message {
                Some(Message::Job(job)) => self.serve(job),
                Some(Message::Typed(line)) => self.obey(&line),
                _ if wait.is_some() => self.update(),
                _ => continue,
            }
            self.session.cover_inputs();
        }
    }

    fn publish_status(&mut self, busy: bool) {
        if let Some(warning) = self.session.watcher.take_warning() {
            self.console.err(|err| render::warning(err, self.settings.presentation.err, &warning));
        }
        self.server.update_status(|status| {
            (status.busy, status.polling) = (busy, self.session.watcher.is_polling());
            if let Some(root) = self.session.root() {
                status.root = root.display().to_string();
            }
        });
    }

    fn serve(&mut self, job: Job) {
        if job.is_abandoned() {
            return;
        }
        match &job.task {
            Task::Answer(request) => _ = self.answer(request).map(|output| job.reply.send(output)),
            #[cfg(debug_assertions)]
            Task::Panic => _ = self.on_current_files::<()>(|_| panic!("a client asked for a panic")),
        }
    }

    fn obey(&mut self, line: &str) {
        let Settings { method, presentation, .. } = self.settings;
        let topic = match line {
            "" => return,
            "quit" | "exit" | "q" => self.server.exit(0),
            "help" | "?" => return self.console.err(|err| writeln!(err, "{HELP}")),
            _ => Typed::from_line(line, &self.settings.folder).map(Topic::Query),
        };
        let output = match topic {
            Ok(topic) => self.answer(&Request { topic, method, presentation }),
            Err(error) => Some(Output::of_error(&presentation, &[], &error.to_string())),
        };
        if let Some(output) = output {
            self.console.out(|out| out.write_all(&output.out));
            self.console.err(|err| err.write_all(&output.err));
        }
    }

    /// There is no output if the analysis panicked.
    fn answer(&mut self, request: &Request) -> Option<Output> {
        let result = self.on_current_files(|project| request.answer(project, ServedBy::Daemon));
        let Effort { work, time } = std::mem::take(&mut self.since_last_question);
        match result {
            Ok(mut reply) => {
                reply.set_timings(request, work, time);
                Output::of_reply(request, &reply).ok()
            }
            Err(Failure::Error(error)) => {
                let warnings =
                    self.session.run(OnSave::Finish, |project| Ok(warnings_behind(&error, project)));
                Some(Output::of_error(
                    &request.presentation,
                    &warnings.unwrap_or_default(),
                    &error.to_string(),
                ))
            }
            Err(Failure::Panic) => None,
        }
    }

    /// Does `work` on a project that has seen every save made before this call.
    fn on_current_files<T>(&mut self, work: impl Fn(&mut Project) -> Result<T, Error>) -> Result<T, Failure> {
        let mut restarts = 0;
        loop {
            self.session.watcher.catch_up();
            self.session.take_in(&mut self.changes);
            let on_save = if restarts < MAX_RESTARTS { OnSave::Cancel } else { OnSave::Finish };
            let result = self.session.run(on_save, &work);
            self.account();
            match result {
                Err(Failure::Error(Error::Cancelled)) => restarts += 1,
                Err(Failure::Panic) => {
                    self.console.err(|err| render::error(err, self.settings.presentation.err, BUG));
                    return result;
                }
                _ => return result,
            }
            self.session.cover_inputs();
        }
    }

    fn account(&mut self) {
        let effort = self.session.take_effort();
        if self.is_ready {
            self.since_last_question.add(&effort);
        }
        if !self.is_ready || !self.changes.is_empty() {
            self.unreported.add(&effort);
        }
    }

    /// Takes in what has changed, analyses it and prints a line. A save cancels it, and it starts over later.
    fn update(&mut self) {
        self.session.take_in(&mut self.changes);
        if self.changes.is_empty() && (self.is_ready || self.error.is_some()) {
            return self.account();
        }
        let Settings { method, ref standing, .. } = self.settings;
        let result = self.session.run(OnSave::Cancel, |project| {
            project.analyse()?;
            let outcomes = standing.iter().map(|query| query.ask(project, method));
            Ok((outcomes.collect::<Result<_, _>>()?, project.warnings()?))
        });
        self.account();
        match result {
            Ok((outcomes, warnings)) => self.report(outcomes, warnings),
            Err(Failure::Error(Error::Cancelled)) => return,
            Err(Failure::Error(error)) => self.report_error(error.to_string()),
            Err(Failure::Panic) => self.report_error(BUG.to_owned()),
        }
        (self.changes, self.unreported) = Default::default();
    }

    fn report(&mut self, outcomes: Vec<Outcome>, warnings: Vec<Warning>) {
        let presentation = &self.settings.presentation;
        // By message, since an edit moves the warnings below it.
        let known: rustc_hash::FxHashSet<_> = self.warnings.iter().map(without_position).collect();
        let new: Vec<_> =
            warnings.iter().filter(|w| !known.contains(&without_position(w))).cloned().collect();
        self.console.err(|err| render::warnings(err, presentation, &new));

        let updates =
            self.settings.standing.iter().zip(&outcomes).enumerate().map(|(index, (query, now))| Update {
                query: &query.text,
                before: self.outcomes.get(index),
                now,
            });
        let updates: Vec<_> = updates.filter(Update::is_news).collect();
        let Effort { work, time } = &self.unreported;
        let is_news = !self.changes.files.is_empty()
            || work.runs(Phase::Preprocess) + work.runs(Phase::GlobalSolution) > 0
            || !updates.is_empty()
            || self.error.is_some();
        let root = self.session.root().map(|root| root.display().to_string()).unwrap_or_default();
        if !self.is_ready || is_news {
            let files = self.is_ready.then(|| self.changed_files());
            let event = Event { root: &root, files, work, time: *time, updates };
            if presentation.timings {
                self.console.err(|err| render::timings(err, work, *time));
            }
            self.console.out(|out| render::event(out, presentation, &event));
        }
        if !self.is_ready && console::takes_questions() {
            self.console.err(|err| writeln!(err, "{HELP}"));
        }
        (self.outcomes, self.warnings, self.error, self.is_ready) = (outcomes, warnings, None, true);
    }

    fn report_error(&mut self, message: String) {
        if self.error.as_ref() != Some(&message) {
            self.console.err(|err| render::error(err, self.settings.presentation.err, &message));
        }
        self.error = Some(message);
    }

    fn changed_files(&self) -> Vec<String> {
        let Changes { files, configuration } = &self.changes;
        let shown = |path: &PathBuf| {
            let inside = self.session.root().and_then(|root| path.strip_prefix(root).ok());
            inside.unwrap_or(path).display().to_string()
        };
        let is_above_root = |path: &&PathBuf| self.session.root().is_some_and(|root| root.starts_with(path));
        // The cause first, since a new flag changes every file.
        let all = configuration.iter().chain(files.difference(configuration));
        all.filter(|path| !is_above_root(path)).map(shown).collect()
    }
}

fn without_position(warning: &Warning) -> (Option<&str>, &str) {
    (warning.location.as_ref().map(|location| &*location.file), &warning.message)
}
