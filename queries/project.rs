//! An open project: the one way into the library.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::andersen::Cancelled;
use crate::db::Db;
use crate::library::{self, Summary, SummaryOptions};
use crate::program::{Workspace, global_solution};
use crate::{
    Accesses, Alias, Answer, CallFilter, CallGraph, Comparison, Dump, Error, Findings, Link, Method, Object,
    Options, Progress, Question, Reason, Selector, Stage, Stats, Warning, Work, answer,
};

/// Enough for the deepest code that the parser accepts. Only the pages that are used take memory.
const STACK_SIZE: usize = 256 << 20;
const MAX_THREADS: usize = 16;

/// A C project that stays analysed as its files change.
pub struct Project {
    workspace: Workspace,
    threads: rayon::ThreadPool,
}

/// Stops a project's running work from another thread.
#[derive(Clone)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// Makes the running call, if there is one, return [`Error::Cancelled`] soon.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }
}

impl Project {
    /// Finds the project's files. Nothing is analysed until it is needed.
    pub fn open(options: &Options) -> Result<Self, Error> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        let threads = rayon::ThreadPoolBuilder::new().num_threads(cores).stack_size(STACK_SIZE).build();
        let threads =
            threads.map_err(|error| Error::Project(format!("cannot start the analysis threads: {error}")))?;
        let options = absolute(options)
            .map_err(|error| Error::Project(format!("the current folder cannot be read: {error}")))?;
        Ok(Self { workspace: Workspace::open(&options)?, threads })
    }

    /// The folder that the paths in questions and answers are relative to.
    pub fn root(&self) -> &Path {
        self.workspace.root()
    }

    /// A handle that stops whichever call is running when it is used.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.workspace.db.cancellation().clone())
    }

    /// Takes in changes to the files at or under `paths`, and returns the files that really changed.
    /// If the project's configuration has become unreadable, that is the error of this and of every later
    /// call until it is mended.
    pub fn refresh(&mut self, paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
        self.workspace.refresh(&Vec::from_iter(paths.iter().map(|path| self.root().join(path))))
    }

    /// Makes `text` the content of a source or a header, whatever is on disk, until [`Self::reset_text`].
    pub fn set_text(&mut self, path: impl AsRef<Path>, text: &str) {
        self.workspace.set_text(path.as_ref(), Some(text));
    }

    /// Goes back to what is on disk.
    pub fn reset_text(&mut self, path: impl AsRef<Path>) {
        self.workspace.set_text(path.as_ref(), None);
    }

    /// A file as the analysis reads it, with `\n` line ends, unless it cannot be read.
    pub fn text(&self, path: impl AsRef<Path>) -> Option<Arc<str>> {
        let db = &self.workspace.db;
        db.files().get(db, &self.root().join(path)).text(db).clone().ok()
    }

    /// What is wrong with the code or the configuration, and did not stop the analysis.
    pub fn warnings(&mut self) -> Result<Vec<Warning>, Error> {
        self.run(|workspace| Ok(workspace.warnings()))
    }

    /// What an expression may point to at a line. Without one, an answer for each dereference and indirect call there.
    pub fn query(&mut self, question: &Question, method: impl Into<Method>) -> Result<Vec<Answer>, Error> {
        let method = method.into();
        self.run(|workspace| answer::query(workspace, question, method))
    }

    /// Whether the expression of `question` and `other`, both pointers, may reach the same memory.
    pub fn alias(
        &mut self,
        question: &Question,
        other: &str,
        method: impl Into<Method>,
    ) -> Result<Alias, Error> {
        let method = method.into();
        self.run(|workspace| answer::alias::alias(workspace, question, other, method))
    }

    /// The chain that brings `target` to the expression of `question`, or the analysis that rules it out.
    pub fn why(
        &mut self,
        question: &Question,
        target: impl Into<Selector>,
        method: impl Into<Method>,
    ) -> Result<Reason, Error> {
        let (target, method) = (target.into(), method.into());
        self.run(|workspace| answer::why::why(workspace, question, &target, method))
    }

    /// The variables, literals and functions that `selector` picks in the source.
    pub fn objects(&mut self, selector: impl Into<Selector>) -> Result<Vec<Object>, Error> {
        let selector = selector.into();
        self.run(|workspace| answer::catalogue::objects(workspace, &selector))
    }

    /// Every dereference that may read or write what `selector` picks, and every indirect call that may call it.
    pub fn accesses(
        &mut self,
        selector: impl Into<Selector>,
        method: impl Into<Method>,
    ) -> Result<Accesses, Error> {
        let (selector, method) = (selector.into(), method.into());
        self.run(|workspace| answer::accesses::accesses(workspace, &selector, method))
    }

    /// The calls that `filter` lets through, with the indirect ones resolved.
    pub fn call_graph(&mut self, filter: &CallFilter, method: impl Into<Method>) -> Result<CallGraph, Error> {
        let method = method.into();
        self.run(|workspace| answer::callgraph::call_graph(workspace, filter, method))
    }

    /// Finds what is surely wrong. Of `method`, the limits count and the analysis does not.
    pub fn check(&mut self, method: impl Into<Method>) -> Result<Findings, Error> {
        let method = method.into();
        self.run(|workspace| Ok(answer::check::check(workspace, method)))
    }

    /// The answer at every dereference and indirect call.
    pub fn dump(&mut self, method: impl Into<Method>) -> Result<Dump, Error> {
        let method = method.into();
        self.run(|workspace| Ok(answer::dump(workspace, method)))
    }

    /// Runs `work` on the analysis threads, once the local phase is up to date.
    fn run<T: Send>(
        &mut self,
        work: impl FnOnce(&mut Workspace) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let workspace = &mut self.workspace;
        workspace.db.cancellation().store(false, Relaxed);
        let attempt = || self.threads.install(|| workspace.update().and_then(|()| work(workspace)));
        catch_unwind(AssertUnwindSafe(attempt)).unwrap_or_else(|payload| {
            if payload.is::<Cancelled>() {
                return Err(Error::Cancelled);
            }
            self.workspace.forget_solutions();
            resume_unwind(payload)
        })
    }
}

/// What only the binary needs.
#[doc(hidden)]
impl Project {
    pub fn progress(&self) -> Progress {
        self.workspace.db.progress.clone()
    }

    /// The files that the analysis has come to read or look for since the last call, apart from the project's configuration.
    pub fn take_new_inputs(&mut self) -> Vec<PathBuf> {
        self.workspace.db.files().take_new()
    }

    /// Brings the global solution up to date, so that the next question is quick.
    pub fn analyse(&mut self) -> Result<(), Error> {
        self.run(|workspace| {
            for executable in workspace.running() {
                global_solution(&workspace.db, executable.linked);
            }
            Ok(())
        })
    }

    /// What was recomputed since the last call.
    pub fn take_work(&mut self) -> Work {
        self.workspace.db.meter().take(&self.workspace.db)
    }

    /// What the targets of `question` point to, and so on for a few steps.
    pub fn surroundings(&mut self, question: &Question, method: Method) -> Result<Vec<Link>, Error> {
        self.run(|workspace| answer::surroundings::surroundings(workspace, question, method))
    }

    pub fn stats(&mut self, method: impl Into<Method>) -> Result<Stats, Error> {
        let method = method.into();
        self.run(|workspace| Ok(answer::stats(workspace, method)))
    }

    /// Solves afresh with each of `methods`, and measures it.
    pub fn compare(&mut self, methods: &[Method]) -> Result<Comparison, Error> {
        self.run(|workspace| Ok(answer::compare::compare(workspace, methods)))
    }

    /// One stage of `function` (`NAME` or `FILE:NAME`), as lines in the notation of its paper.
    pub fn explain(
        &mut self,
        function: &str,
        stage: Stage,
        method: impl Into<Method>,
    ) -> Result<Vec<String>, Error> {
        let method = method.into();
        self.run(|workspace| answer::explain(workspace, function, stage, method))
    }

    /// Summarises the files that have no `main`, as a library.
    pub fn summarize(&mut self, options: &SummaryOptions) -> Result<Summary, Error> {
        self.run(|workspace| library::summarize(workspace, options))
    }
}

/// The current folder may change while the project is open.
fn absolute(options: &Options) -> std::io::Result<Options> {
    let mut options = options.clone();
    let Options { start, project, files, summaries, cc, .. } = &mut options;
    // A compiler's bare name is looked for in PATH.
    let cc = cc.iter_mut().filter(|cc| cc.components().count() > 1);
    for path in [start].into_iter().chain(project).chain(files).chain(summaries).chain(cc) {
        if path.is_relative() {
            *path = std::env::current_dir()?.join(&path);
        }
    }
    Ok(options)
}
