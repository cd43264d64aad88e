//! Counts the queries that ran, by phase.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A stage of the pipeline, in the order in which data flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// One run for each translation unit.
    Preprocess,
    /// One run for each top-level item.
    Parse,
    /// One run for each function or initialised variable, as in the next two phases.
    Lower,
    LocalPointsTo,
    GlobalEffects,
    /// One run for each linked program.
    GlobalSolution,
    /// One run for each function asked about.
    Substitute,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PhaseWork {
    pub phase: Phase,
    /// How many queries were executed rather than reused.
    pub runs: u64,
    /// Summed over threads.
    pub time: Duration,
}

/// What was recomputed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Work {
    /// The phases that ran, in order.
    pub phases: Vec<PhaseWork>,
}

impl Work {
    pub fn runs(&self, phase: Phase) -> u64 {
        self.phases.iter().find(|work| work.phase == phase).map_or(0, |work| work.runs)
    }
}
