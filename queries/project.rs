//! An open project: the one way into the library.

use std::path::{Path, PathBuf};

use crate::{Analysis, Answer, Dump, Error, Options, Question, Stage, Stats, Warning, Work};

/// A C project that stays analysed as its files change.
pub struct Project {}

/// Stops a project's running work from another thread.
#[derive(Clone)]
pub struct Canceller {}

impl Canceller {
    /// Makes the running call, if there is one, return [`Error::Cancelled`] soon.
    pub fn cancel(&self) {
        todo!()
    }
}

impl Project {
    /// Finds the project's files. Nothing is analysed until it is needed.
    pub fn open(_options: &Options) -> Result<Self, Error> {
        todo!()
    }

    pub fn root(&self) -> &Path {
        todo!()
    }

    pub fn canceller(&self) -> Canceller {
        todo!()
    }

    /// Takes in changes to the files at or under `paths`, and returns the files that really changed.
    /// If the project's configuration has become unreadable, that is the error of this and of every later
    /// call until it is mended.
    pub fn refresh(&mut self, _paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
        todo!()
    }

    /// Every file that the analysis has read or looked for, apart from the project's configuration.
    pub fn inputs(&self) -> Vec<PathBuf> {
        todo!()
    }

    /// Brings the global solution up to date, so that the next question is quick.
    pub fn analyse(&mut self) -> Result<(), Error> {
        todo!()
    }

    /// What was recomputed since the last call.
    pub fn take_work(&mut self) -> Work {
        todo!()
    }

    pub fn warnings(&mut self) -> Result<Vec<Warning>, Error> {
        todo!()
    }

    pub fn query(&mut self, _question: &Question, _analysis: Analysis) -> Result<Vec<Answer>, Error> {
        todo!()
    }

    pub fn dump(&mut self, _analysis: Analysis) -> Result<Dump, Error> {
        todo!()
    }

    pub fn stats(&mut self, _analysis: Analysis) -> Result<Stats, Error> {
        todo!()
    }

    /// One stage of `function` (`NAME` or `FILE:NAME`), as lines in the notation of Horwitz and Shapiro.
    pub fn explain(&mut self, _function: &str, _stage: Stage) -> Result<Vec<String>, Error> {
        todo!()
    }
}
