//! Incremental pointer analysis for C.

mod andersen;
mod answer;
mod dataflow;
mod db;
mod diagnostic;
mod error;
mod flow;
mod history;
mod inputs;
mod intern;
mod ir;
mod library;
mod memory;
mod modular;
mod name;
mod preprocess;
mod program;
mod project;
mod syntax;
mod types;
mod unify;
mod why;

pub use answer::accesses::{Accesses, Touch};
pub use answer::alias::{Alias, Aliasing};
pub use answer::callgraph::{Call, CallFilter, CallGraph};
pub use answer::check::{Defect, Finding, Findings};
pub use answer::compare::{Comparison, Measurement};
pub use answer::report::{
    Access, Analysis, Answer, Distribution, Dump, DumpSite, Method, Object, ObjectKind, Question, Site,
    Stage, Stats,
};
pub use answer::selector::Selector;
pub use answer::steps::Step;
pub use answer::surroundings::Link;
pub use answer::why::Reason;
pub use db::work::{Phase, PhaseWork, Work};
pub use diagnostic::{Location, Warning};
pub use error::Error;
pub use inputs::{Footprint, Identity, Options};
pub use library::{Summary, SummaryOptions};
pub use project::{Canceller, Project};
