//! The steps of the search through memory and through unseen code.

use std::rc::Rc;

use super::Action;
use super::footprint::{Footprint, Parts, Use};
use super::frames::At;
use super::order::Earlier;
use super::routine::Kind;
use super::search::{Deed, Goal, Lead, Search, UNCHECKED, UNSEEN};
use super::tracked::Part;
use crate::memory::{Move, ObjectData};
use crate::types::Scalar;

impl Search<'_> {
    /// `narrow` is what the instruction at `load` touches in its frame, and `wide` what it does in Andersen's solution.
    pub(super) fn explain_memory(&mut self, lead: Lead, load: Option<At>, [narrow, wide]: [Footprint; 2]) {
        let is_callers =
            |own: crate::memory::Object| matches!(*own, ObjectData::Argument(..) | ObjectData::CallerMemory);
        if self.is_callers_memory() && self.footprints.objects(wide).any(is_callers) {
            self.finish(lead, None);
        }
        let (writes, mut candidates) = (self.writes(), self.affecting(wide).to_vec());
        candidates.retain(|&index| {
            writes[index].how == Use::CopyTo
                || !self.tracked.both(writes[index].holds, lead.wanted).is_empty()
        });
        let earlier = match load {
            Some(load) if !candidates.is_empty() => self.earlier(load, narrow, &candidates),
            _ => Earlier { is_open: true, reaches_start: true, ..Earlier::default() },
        };
        for &(index, at) in &earlier.writes {
            self.take_write(lead, index, at, narrow, None);
        }
        for index in candidates {
            let at = writes[index].at;
            let routine = self.frames.routine(at);
            let is_initial = routine.kind != Kind::Summary && routine.is_initial(at.point);
            let may_precede = if is_initial { earlier.reaches_start } else { earlier.is_open };
            if may_precede && self.affects(index, at, narrow) {
                self.take_write(
                    lead.costing(if is_initial { 0 } else { UNCHECKED }),
                    index,
                    at,
                    narrow,
                    Some(false),
                );
            }
            self.take_write(lead.doubted(true), index, at, wide, Some(true));
        }
        let (given, reached) = self.escaped();
        let wanted = self.tracked.both(lead.wanted, given);
        if !wanted.is_empty() && reached.iter().any(|&own| !self.footprints.affected(wide, own).is_empty()) {
            let lead =
                self.mark(lead.wanting(wanted).costing(UNSEEN), None, Deed::Plain(Action::UnseenStore));
            self.push(lead, Goal::Unseen);
        }
    }

    pub(super) fn is_callers_memory(&self) -> bool {
        self.tracked.objects.iter().any(|object| **object == ObjectData::CallerMemory)
    }

    fn affecting(&mut self, read: Footprint) -> Rc<[usize]> {
        let (writes, footprints) = (self.writes(), &mut self.footprints);
        let affects = |&index: &usize| !footprints.affected(read, writes[index].footprint).is_empty();
        self.affecting.entry(read).or_insert_with(|| (0..writes.len()).filter(affects).collect()).clone()
    }

    /// Whether a write affects `read`, as the frame of `at` does it.
    pub(super) fn affects(&mut self, index: usize, at: At, read: Footprint) -> bool {
        let write = &self.writes()[index];
        let pointer = self.frames.value(at, write.to);
        let written = self.footprints.of(&self.frames, pointer, write.how);
        !self.footprints.affected(read, written).is_empty()
    }

    /// Goes on from a write. Unless it was found in order, `is_doubtful` is given, and the same is asked just once.
    fn take_write(
        &mut self,
        mut lead: Lead,
        index: usize,
        at: At,
        read: Footprint,
        is_doubtful: Option<bool>,
    ) {
        let write = &self.writes()[index];
        if write.how != Use::CopyTo {
            lead.wanted = self.tracked.both(lead.wanted, write.holds);
            if let Some(is_doubtful) = is_doubtful {
                lead.wanted = self
                    .tracked
                    .newly(self.asked_of_stores.entry((index, is_doubtful)).or_default(), lead.wanted);
            }
            if !lead.wanted.is_empty() {
                let lead = self.mark(lead, Some(at), Deed::Write(index, read));
                self.follow(lead, at, write.from);
            }
            return;
        }
        let source = if is_doubtful == Some(true) {
            self.frames.bound(at, write.from)
        } else {
            self.frames.value(at, write.from)
        };
        let (mut parts, mut is_new) = (Parts::new(), false);
        for cell in self.footprints.affected(read, write.footprint) {
            let there = self.footprints.of(&self.frames, source, Use::CopyFrom(cell));
            for (cell, objects) in self.footprints.parts(there) {
                let asked =
                    self.asked_of_copies.entry((*cell, lead.wanted, is_doubtful == Some(true))).or_default();
                if !objects.is_subset(asked) {
                    asked.union_with(objects);
                    parts.push((*cell, objects.clone()));
                    is_new = true;
                }
            }
        }
        if is_new {
            let (lead, footprint) =
                (self.mark(lead, Some(at), Deed::Write(index, read)), self.footprints.add(parts));
            self.push(lead.costing(1), Goal::Memory(Some(at), [footprint; 2]));
        }
    }

    /// What a write of the final chain does.
    pub(super) fn written(&mut self, index: usize, at: At, read: Footprint) -> Action {
        let write = &self.writes()[index];
        let sets = [self.frames.value(at, write.to), self.frames.bound(at, write.to)];
        let mut places =
            sets.into_iter().map(|set| self.footprints.meeting(&self.frames, set, write.how, read));
        let places = places.find(|places| !places.is_empty()).unwrap_or_default();
        if write.how == Use::CopyTo { Action::Copy(places) } else { Action::Store(places) }
    }

    fn escaped(&mut self) -> (Part, [Footprint; 2]) {
        *self.escaped.get_or_insert_with(|| {
            let given = self.frames.unseen(self.site);
            let anywhere = self.frames.solver(|solver| solver.sets_mut().offset(given, Move::Anywhere));
            let kinds = [Scalar::ANY_POINTER, Scalar::Code];
            let reached = kinds.map(|kind| self.footprints.of(&self.frames, anywhere, Use::Scalar(kind)));
            (self.tracked.among(&self.frames, given), reached)
        })
    }

    /// Unseen code moves a pointer anywhere in its object, so any address in that will do.
    pub(super) fn explain_unseen(&mut self, lead: Lead) {
        let calls = self.frames.code.calls;
        let is_theirs = |object: &crate::memory::Object| match **object {
            ObjectData::Global(symbol) => {
                symbol.unit.is_none()
                    && !calls.program.definitions.values().any(|own| own.globals.contains(&symbol))
            }
            _ => **object == ObjectData::Unknown,
        };
        if self.tracked.objects.iter().any(is_theirs) {
            return self.finish(lead, None);
        }
        let index = self.index();
        let mut escapes = index.escapes.clone();
        for &(owner, function) in &index.called_by_unseen_code {
            let returns = self.frames.returns(owner, function).into_iter();
            escapes.extend(returns.map(|(point, value)| (self.frames.root(owner, point), value, None)));
        }
        for (at, value, function) in escapes {
            let lead = lead.wanting(self.held(at, value));
            if !lead.wanted.is_empty() {
                let lead = self.hop(lead, at, Action::Escape(function));
                self.follow(lead, at, value);
            }
        }
        let (given, reached) = self.escaped();
        let stored = self.writes().iter().fold(given, |all, write| self.tracked.either(all, write.holds));
        let lead = self.mark(lead.wanting(stored).costing(UNCHECKED), None, Deed::Plain(Action::UnseenLoad));
        reached.into_iter().for_each(|footprint| self.push(lead, Goal::Memory(None, [footprint; 2])));
    }
}
