#![doc = include_str!("../docs/library.md")]

mod andersen;
mod answer;
mod dataflow;
mod db;
mod demand;
mod diagnostic;
mod error;
mod flow;
mod history;
mod inputs;
mod intern;
mod ir;
mod library;
mod maps;
mod memory;
mod modular;
mod name;
mod preprocess;
mod program;
mod project;
mod stack;
mod syntax;
mod types;
mod unify;
mod why;

pub use answer::accesses::{Accesses, Touch};
pub use answer::alias::{Alias, Aliasing};
pub use answer::callgraph::{Call, CallFilter, CallGraph};
pub use answer::check::{Defect, Finding, Findings};
pub use answer::report::{
    Access, Analysis, Answer, Dump, DumpSite, Emptiness, Method, Object, ObjectKind, Question, Site,
};
pub use answer::selector::Selector;
pub use answer::steps::Step;
pub use answer::why::Reason;
pub use diagnostic::{Location, Warning};
pub use error::Error;
pub use inputs::Options;
pub use project::{Canceller, Project};

// These are for the binary, and promise nothing.
#[doc(hidden)]
pub use self::{
    answer::compare::{Comparison, Measurement},
    answer::report::{Distribution, Stage, Stats},
    answer::surroundings::Link,
    db::progress::Progress,
    db::work::{Phase, PhaseWork, Work},
    inputs::{Footprint, Identity},
    library::{Summary, SummaryOptions},
};
