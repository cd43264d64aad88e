//! The steps that added facts.
//!
//! Every fact has a derivation here that does not rest on itself, which is what lets a deletion take back just
//! what depended on it.

use super::graph::NodeId;
use super::sets::Set;

/// The facts `after` less `before` came to `target` along an edge.
#[derive(Clone, Copy)]
pub(super) struct Proof {
    pub(super) target: NodeId,
    pub(super) before: Set,
    pub(super) after: Set,
}

/// A place in the order of proofs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(u32);

const NONE: u32 = u32::MAX;

/// One log for all nodes, since most proofs are written and never read.
#[derive(Default)]
pub(super) struct Proofs {
    /// Each with the previous one of its source.
    log: Vec<(Proof, u32)>,
    /// For each source.
    latest: Vec<u32>,
}

impl Proofs {
    pub(super) fn reserve(&mut self, proofs: usize) {
        self.log.reserve(proofs);
    }

    pub(super) fn add_node(&mut self) {
        self.latest.push(NONE);
    }

    /// That of the next proof.
    pub(super) fn now(&self) -> Time {
        Time(self.log.len() as u32)
    }

    #[inline]
    pub(super) fn add(&mut self, source: NodeId, proof: Proof) {
        let previous = std::mem::replace(&mut self.latest[source.index()], self.log.len() as u32);
        self.log.push((proof, previous));
    }

    pub(super) fn of(&self, source: NodeId) -> impl Iterator<Item = Proof> {
        let entry = |at: u32| self.log.get(at as usize);
        std::iter::successors(entry(self.latest[source.index()]), move |&&(_, previous)| entry(previous))
            .map(|&(proof, _)| proof)
    }

    pub(super) fn take(
        &mut self,
        source: NodeId,
        mut is_void: impl FnMut(Time, Proof) -> bool,
    ) -> Vec<Proof> {
        let (mut taken, mut later, mut at) = (Vec::new(), NONE, self.latest[source.index()]);
        while let Some(&(proof, previous)) = self.log.get(at as usize) {
            if is_void(Time(at), proof) {
                taken.push(proof);
                let link = self.log.get_mut(later as usize).map(|(_, link)| link);
                *link.unwrap_or(&mut self.latest[source.index()]) = previous;
            } else {
                later = at;
            }
            at = previous;
        }
        taken
    }

    /// In bytes.
    pub(super) fn size(&self) -> usize {
        size_of_val(&self.log[..])
    }
}
