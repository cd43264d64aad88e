//! The types that a block is born with: those that its size and the conversions of its address show.
//!
//! ```c
//! struct job *one = malloc(sizeof *one);        // exactly a job
//! struct job *many = malloc(n * sizeof *many);  // an array of jobs
//! struct job *more = malloc(size);              // a job, and maybe more behind it
//! ```

use serde::{Deserialize, Serialize};

use super::reach::Reach;
use crate::frontend::types::Layout;
use crate::pointers::ir::Request;
use crate::pointers::memory::{Extent, Layouts, Relayout, Storage};

/// What one call says of the block that it returns, should its callee be an allocator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Birth {
    pub(crate) storage: Storage,
    /// If `storage` only lists what any caller may make of the block, the structs that the calling function itself
    /// puts there.
    pub(crate) headers: Layouts,
    /// What the call's result is declared to point to.
    pub(crate) result: Option<Layout>,
    /// Whether the block is asked for with the `sizeof` of the struct that it is used as.
    pub(crate) is_measured: bool,
}

impl Birth {
    pub(crate) fn of(request: Request, reach: &Reach) -> Self {
        let is_own = |record: &Layout| request.result.is_none_or(|own| !own.holds(*record));
        let direct: Vec<Layout> = reach.direct.iter().copied().filter(is_own).collect();
        let is_asked_for = |measured: &Layout| {
            direct.is_empty() || direct.iter().any(|&own| measured.holds(own) || own.is_prefix_of(*measured))
        };
        let may_be_anything = request.result.is_none_or(|own| !own.is_record());
        let measured = request.measured.filter(is_asked_for).filter(|&own| {
            may_be_anything || request.result.is_some_and(|base| !direct.is_empty() && base.is_prefix_of(own))
        });
        // A block that is cast down in some branch may be another kind of its base in the others.
        let longest = largest(&direct);
        let base = direct.first().copied().filter(|base| longest.is_some_and(|own| base.is_prefix_of(own)));
        let record = measured.or(if request.size.is_some() { longest } else { base.or(longest) });
        let scalars = reach
            .scalar
            .map(|own| if own.has_pointers { Layout::unsized_array(own) } else { Layout::bytes() });
        let is_whole = record.is_some_and(|record| request.size == Some(record.size));
        let extent = match measured {
            _ if is_whole => Extent::Exact,
            Some(_) => Extent::Array,
            None if record.is_none() && scalars.is_some_and(|own| own.has_pointers) => Extent::Array,
            None => Extent::Open,
        };
        let storage = Storage { layout: record.or(scalars), extent, ..Storage::default() };
        Self {
            storage: if storage.layout.is_none() && reach.carved.is_empty() {
                Storage::default()
            } else {
                storage
            }
            .with_carved(
                direct.iter().filter(|_| !is_whole).chain(&reach.carved).copied().chain(request.filled),
            ),
            headers: Layouts::default(),
            result: request.result,
            is_measured: measured.is_some() && !direct.is_empty(),
        }
    }

    pub(crate) fn layouts(self) -> impl Iterator<Item = Layout> {
        self.result.into_iter().chain(self.storage.types()).chain(self.headers.data().iter().copied())
    }

    pub(crate) fn swapped(self, relayout: &Relayout) -> Self {
        let (storage, headers) = (relayout.storage(self.storage), relayout.layouts(self.headers));
        Self { storage, headers, result: self.result.map(|own| relayout.layout(own)), ..self }
    }

    /// Whether the call's result is used as a struct other than the one that it is declared as.
    pub(crate) fn is_cast(self) -> bool {
        self.storage.record().is_some()
    }
}

/// The largest of `records`, and the first such if there are several.
pub(crate) fn largest(records: &[Layout]) -> Option<Layout> {
    records.iter().copied().rev().max_by_key(|record| record.size)
}
