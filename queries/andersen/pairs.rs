//! Gives a callback only the argument that was stored with it.
//!
//! ```c
//! void post(struct job *job, void (*run)(void *), void *data) { job->run = run; job->data = data; }
//! job->run(job->data);
//! ```
//!
//! The two stores are a *batch*. They write cells of their own, and leave the batch's *token* in the object. The call
//! is then made once for each token that it finds, and sees what that batch stored and whatever was stored in no batch.
//! To the rest of the solver a token is a function and that inner call is its binding, so edits need no more rules.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::calls::CallData;
use super::cells::Mode;
use super::constraints::Constraint;
use super::graph::NodeId;
use super::hubs::Side;
use super::nodes::Key;
use super::{Program, Solver};
use crate::ir::Pair;
use crate::memory::{Batch, BatchData, Move, Object, ObjectData, Owner, Position};
use crate::modular::{Effects, Term, TermId};
use crate::types::{Layout, Scalar, Signature};

/// The id of no batch. Its call is for the objects whose members are only ever stored one by one.
const NO_BATCH: u64 = 1;

/// A member that is loaded, and what is then done with its value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Loaded<Node> {
    address: Node,
    kind: Scalar,
    moves: SmallVec<[Move; 2]>,
}

/// What a paired call is apart from its tokens.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Dispatch<Node> {
    pair: Pair,
    signature: Signature,
    /// The callback and its argument.
    operands: [Loaded<Node>; 2],
}

/// How many paired calls each struct has. Batches of any other are not told apart, since nothing would gain by it.
#[derive(Default)]
pub(super) struct PairedRecords {
    calls: FxHashMap<Layout, u32>,
    /// Those that have got their first or lost their last, since the stores were last brought up to date.
    changed: FxHashSet<Layout>,
}

impl PairedRecords {
    pub(super) fn has(&self, record: Layout) -> bool {
        self.calls.get(&record).is_some_and(|&count| count > 0)
    }

    pub(super) fn replace(&mut self, old: Option<&Arc<Effects>>, new: Option<&Arc<Effects>>) {
        for (effects, sign) in [(new, 1), (old, -1)] {
            for record in effects.into_iter().flat_map(|own| own.details.paired_records()) {
                let count = self.calls.entry(record).or_default();
                let before = std::mem::replace(count, count.wrapping_add_signed(sign));
                if before == 0 || *count == 0 {
                    self.changed.insert(record);
                }
            }
        }
    }

    /// The definitions in `program` whose stores that changes.
    pub(super) fn take_affected(&mut self, program: &Program) -> Vec<Owner> {
        let changed = std::mem::take(&mut self.changed);
        if changed.is_empty() {
            return Vec::new();
        }
        let stores = |own: &&Arc<Effects>| {
            own.details.batched_stores().iter().any(|own| changed.contains(&own.record))
        };
        program.definitions.values().filter(stores).map(|own| own.owner).collect()
    }
}

impl<Node> Loaded<Node> {
    /// Absent if the term `id` has any other source.
    pub(super) fn of(terms: &[Term], mut id: TermId, node: impl FnOnce(TermId) -> Node) -> Option<Self> {
        let mut moves = SmallVec::new();
        while let Term::Offset(inner, by) = terms[id.index()] {
            moves.insert(0, by);
            id = inner;
        }
        let Term::Load(address, kind) = terms[id.index()] else { return None };
        Some(Self { address: node(address), kind, moves })
    }
}

impl Solver {
    fn token(&mut self, id: u64) -> NodeId {
        let token = Object::new(ObjectData::Narrowed).in_clone(id);
        self.node(Key::Address(token, Position::function(Signature::any())))
    }

    /// The edge that leaves the token of a batch in the objects that it is stored `to`.
    pub(super) fn leave_token(&mut self, to: NodeId, record: Layout, batch: Batch) -> Constraint {
        let token = self.token(batch.id);
        Constraint::Edge(token, self.node(Key::Access(Side::Write, to, Mode::Tokens(record))))
    }

    /// Turns `call` into one of its tokens.
    pub(super) fn dispatch(&mut self, call: &mut CallData, pair: Pair, operands: [Loaded<NodeId>; 2]) {
        let Some(signature) = call.signature else { return };
        let found = self.node(Key::Access(Side::Read, operands[0].address, Mode::Tokens(pair.record)));
        let none = self.token(NO_BATCH);
        call.callee = self.node(Key::Either(found, none));
        call.signature = Some(Signature::any());
        call.dispatch = Some(Box::new(Dispatch { pair, signature, operands }));
    }

    /// The call that is made for one `token`.
    pub(super) fn call_of_batch(
        &mut self,
        call: &CallData,
        dispatch: &Dispatch<NodeId>,
        token: Object,
    ) -> Constraint {
        let Pair { argument, record, members } = dispatch.pair;
        let batch = Batch::new(BatchData { id: token.clone_mark(), members, is_read: true });
        let [callee, data] = dispatch.operands.each_ref().map(|own| {
            let address = self.node(Key::Offset(own.address, Move::Batched(record, batch)));
            let loaded = self.node(Key::Access(Side::Read, address, Mode::Scalar(own.kind)));
            own.moves.iter().fold(loaded, |value, &by| self.node(Key::Offset(value, by)))
        });
        let mut inner =
            CallData { callee, signature: Some(dispatch.signature), dispatch: None, ..call.clone() };
        inner.arguments[argument as usize] = Some(data);
        Constraint::IndirectCall(self.calls.intern(inner))
    }
}
