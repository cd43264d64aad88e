//! Tells when a solution grows out of all proportion to its program.

use super::graph::Graph;
use crate::base::progress::Progress;

#[derive(Clone)]
pub(crate) struct Alarm {
    /// The most nodes and sets that are fair.
    pub(crate) limit: usize,
    pub(crate) progress: Progress,
}

impl Alarm {
    pub(crate) fn watch(&self, graph: &Graph) {
        if graph.len() + graph.sets.len() > self.limit {
            self.progress.note_runaway();
        }
    }
}
