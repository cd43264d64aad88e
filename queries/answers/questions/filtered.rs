//! Says what the type filter left out of an answer that has nothing else.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::block_type::spelling;
use super::extra::body_of;
use super::naming::{Namer, Scene, View};
use super::report::Object;
use super::solution::{Inquiry, Resolved};
use super::subject::Subject;
use crate::base::db::Db;
use crate::frontend::types::Layout;
use crate::pointers::ir::{Access, Body};
use crate::pointers::memory::Owner;
use crate::pointers::modular::LocalPointsTo;
use crate::pointers::sets::Set;
use crate::solvers::andersen::Rejections;

const OBJECTS_NAMED: usize = 3;

const FROM_INTEGER: &str = "this pointer is made from an integer, and the type filter does not follow an address \
    through every sum or narrower integer; --no-type-filter does";

/// The value of a site whose missing addresses are looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Searched {
    /// The pointer, which may have other targets.
    Pointer,
    EmptyPointer,
    /// What the pointer's targets hold, or for a call, which of them it may reach.
    EmptyContents,
}

#[derive(Default)]
pub(super) struct LeftOut {
    /// For each thing that a value was taken for, the objects that do not fit it.
    unfit: BTreeMap<String, Vec<Object>>,
    is_from_integer: bool,
}

impl LeftOut {
    /// Of the site of `subject` with this index. It looks at the pointer, or if that has targets, at what they hold.
    pub(super) fn add(&mut self, inquiry: Inquiry, subject: &Subject, index: usize, resolved: &Resolved) {
        if let Some(body) = subject.body.as_ref().or_else(|| body_of(inquiry.scene.workspace, subject.owner))
        {
            self.add_site(inquiry, body, index, !resolved.sets.pointer.is_empty());
        }
    }

    /// Looks at the pointer even if it has targets, as it may have lost all that came by one of its ways.
    pub(super) fn add_pointer(&mut self, inquiry: Inquiry, subject: &Subject, index: usize) {
        if let Some(body) = subject.body.as_ref().or_else(|| body_of(inquiry.scene.workspace, subject.owner))
        {
            self.add_rejections(inquiry, body, index, Searched::Pointer);
        }
    }

    /// For a site whose answer is empty.
    pub(super) fn add_site(&mut self, inquiry: Inquiry, body: &Body, index: usize, has_pointer: bool) {
        let searched = if has_pointer { Searched::EmptyContents } else { Searched::EmptyPointer };
        self.add_rejections(inquiry, body, index, searched);
    }

    fn add_rejections(&mut self, inquiry: Inquiry, body: &Body, index: usize, searched: Searched) {
        let has_pointer = searched == Searched::EmptyContents;
        let scene = inquiry.scene;
        if !scene.workspace.db.filters_types() || !inquiry.variant.is_by_object(scene.workspace) {
            return;
        }
        let (local, mut namer) = (LocalPointsTo::of(body), Namer::default());
        let (site, is_call) = (local.sites[index], body.sites[index].access == Access::Call);
        let Some(term) = (if has_pointer && !is_call { site.holds } else { site.pointer }) else { return };
        let mut reader = inquiry.variant.reader();
        let mut all = Vec::new();
        if has_pointer && is_call {
            all.push((
                "a function of this call's type".into(),
                reader.substitute(&local)[term.index()],
                Set::EMPTY,
            ));
        } else {
            let Rejections { whole, partial } = reader.rejections(&local, term);
            let rejections =
                if whole.is_empty() && searched != Searched::Pointer { partial } else { whole }.into_iter();
            all.extend(
                rejections.map(|own| (described(scene, own.wanted, body.owner), own.addresses, own.kept)),
            );
        }
        for (wanted, addresses, kept) in all {
            if addresses.is_empty() {
                self.is_from_integer |= !is_call || !has_pointer;
                continue;
            }
            let [mut targets, kept] =
                [addresses, kept].map(|set| namer.targets(scene, reader.sets(), set, View::Everything));
            let kept = FxHashSet::from_iter(kept.iter().map(|own| own.object));
            targets.retain(|own| !kept.contains(&own.object));
            if kept.is_empty() || !targets.is_empty() {
                self.unfit.entry(wanted).or_default().extend(namer.all_named(&targets));
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.unfit.is_empty() && !self.is_from_integer
    }

    pub(super) fn note(self) -> Option<String> {
        let others = self.unfit.len().saturating_sub(1);
        let Some((wanted, mut objects)) = self.unfit.into_iter().next() else {
            return self.is_from_integer.then(|| FROM_INTEGER.into());
        };
        objects.sort();
        objects.dedup();
        let names: Vec<String> = objects.iter().take(OBJECTS_NAMED).map(Object::to_string).collect();
        let more = objects.len() - names.len();
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        let others = if others > 0 { ", and more for other types" } else { "" };
        Some(format!(
            "the type filter left out {}{more} for not being {wanted}{others}; if the program reinterprets \
             them, --no-type-filter keeps them",
            names.join(", ")
        ))
    }
}

fn described(scene: Scene, wanted: Layout, owner: Owner) -> String {
    match spelling(scene.workspace, wanted, owner) {
        _ if wanted == Layout::void() => "anything that is kept as a `void *`".into(),
        Some(name) => format!("a `{name}`"),
        None if wanted.is_record() => "the struct that they are used as".into(),
        None if wanted.has_pointers => "the pointer that they are used as".into(),
        None => "the number that they are used as".into(),
    }
}
