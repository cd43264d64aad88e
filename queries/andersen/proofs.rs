//! The steps that added facts.
//!
//! Every fact follows from older ones, which is what lets a deletion take back just what depended on it.

use super::graph::NodeId;
use super::sets::Set;

/// The facts `after` less `before` came along an edge.
#[derive(Clone, Copy)]
pub(super) struct Proof {
    pub(super) source: NodeId,
    pub(super) target: NodeId,
    pub(super) before: Set,
    pub(super) after: Set,
}

/// A place in the order of proofs.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(u32);

impl Time {
    pub(super) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

const NONE: u32 = u32::MAX;

/// A place in the log in each of two chains: the proofs from one node, and those to one node.
#[derive(Clone, Copy)]
struct Links {
    from: u32,
    to: u32,
}

/// One log for all nodes, since most proofs are written and never read.
#[derive(Default)]
pub(super) struct Proofs {
    /// Each with the previous ones of its source and of its target.
    log: Vec<(Proof, Links)>,
    /// For each node.
    latest: Vec<Links>,
}

impl Proofs {
    pub(super) fn reserve(&mut self, proofs: usize) {
        self.log.reserve(proofs);
    }

    pub(super) fn add_node(&mut self) {
        self.latest.push(Links { from: NONE, to: NONE });
    }

    /// That of the next proof.
    pub(super) fn now(&self) -> Time {
        Time(self.log.len() as u32)
    }

    #[inline]
    pub(super) fn add(&mut self, proof: Proof) {
        let Time(now) = self.now();
        let from = std::mem::replace(&mut self.latest[proof.source.index()].from, now);
        let to = std::mem::replace(&mut self.latest[proof.target.index()].to, now);
        self.log.push((proof, Links { from, to }));
    }

    /// Latest first.
    pub(super) fn of(&self, source: NodeId) -> impl Iterator<Item = (Time, Proof)> {
        self.chain(source, |links| links.from)
    }

    /// Latest first, with those that were taken.
    pub(super) fn to(&self, target: NodeId) -> impl Iterator<Item = (Time, Proof)> {
        self.chain(target, |links| links.to)
    }

    /// With [`Self::next_to`], the same for a reader who cannot keep the log borrowed.
    pub(super) fn latest_to(&self, target: NodeId) -> Time {
        Time(self.latest[target.index()].to)
    }

    pub(super) fn next_to(&self, cursor: &mut Time) -> Option<(Time, Proof)> {
        let &(proof, links) = self.log.get(cursor.0 as usize)?;
        Some((std::mem::replace(cursor, Time(links.to)), proof))
    }

    fn chain(&self, node: NodeId, next: impl Fn(Links) -> u32) -> impl Iterator<Item = (Time, Proof)> {
        let mut at = next(self.latest[node.index()]);
        std::iter::from_fn(move || {
            let &(proof, links) = self.log.get(at as usize)?;
            Some((Time(std::mem::replace(&mut at, next(links))), proof))
        })
    }

    pub(super) fn take(
        &mut self,
        source: NodeId,
        mut is_void: impl FnMut(Time, Proof) -> bool,
    ) -> Vec<(Time, Proof)> {
        let (mut taken, mut later, mut at) = (Vec::new(), NONE, self.latest[source.index()].from);
        while let Some(&(proof, previous)) = self.log.get(at as usize) {
            if is_void(Time(at), proof) {
                taken.push((Time(at), proof));
                let links = self.log.get_mut(later as usize).map(|(_, links)| links);
                links.unwrap_or(&mut self.latest[source.index()]).from = previous.from;
            } else {
                later = at;
            }
            at = previous.from;
        }
        taken
    }

    /// In bytes.
    pub(super) fn size(&self) -> usize {
        size_of_val(&self.log[..])
    }
}
