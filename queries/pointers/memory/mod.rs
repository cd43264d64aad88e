//! The memory model, which every analysis shares. `docs/soundness.md` states its rules with examples, and
//! `docs/glossary.md` defines its terms.
//!
//! A pointer's target is an [`Object`] and a [`Position`] in it. A [`Move`] takes one position to another, perhaps
//! with a [`Need`] that the object's [`Storage`] must meet, and an access at a position touches a [`Cell`].
//!
//! ```c
//! struct job *job = item;     // a move, whose need is that the object has a job there
//! char **slot = &job->name;   // a move to the position `name`
//! *slot = text;               // a store to the cell at that position
//! ```
//!
//! Cells of one object may overlap without being equal, and overlap is not transitive: both halves of a struct
//! overlap the array that a union lays over them, but not each other.

mod casts;
mod cell;
mod detail;
mod leaves;
mod moves;
mod object;
mod overlap;
mod path;
mod position;
mod relation;
mod relayout;
mod steps;
mod storage;
#[cfg(test)]
mod tests;

pub(crate) use casts::{Cast, Casts};
pub(crate) use cell::Cell;
pub(crate) use detail::{Batch, BatchData, Detail};
pub(crate) use leaves::{Leaf, leaves, preceding};
pub(crate) use moves::{Move, Opening};
pub(crate) use object::{CallSite, Identity, LocalName, Object, ObjectData, Owner, OwnerData};
pub(crate) use overlap::CellKeys;
pub(crate) use position::{Exposure, Path, Position, PositionData};
pub(crate) use relayout::Relayout;
pub(crate) use storage::{Extent, Layouts, Need, Storage};
