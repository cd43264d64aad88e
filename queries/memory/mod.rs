//! The memory model, which every analysis shares.
//!
//! A pointer's target is an [`Object`] and a [`Position`] in it. A [`Move`] takes one position to another, and
//! an access at a position touches a [`Cell`]. Cells of one object may overlap without being equal, and overlap
//! is not transitive: both halves of a struct overlap the array that a union lays over them, but not each other.

mod cell;
mod leaves;
mod object;
mod overlap;
mod position;
mod view;

pub(crate) use cell::Cell;
pub(crate) use leaves::{Leaf, leaves, starts_with};
pub(crate) use object::{CallSite, LocalName, Object, ObjectData, Owner, OwnerData, Storage};
pub(crate) use overlap::CellKeys;
pub(crate) use position::{Move, Path, Position, PositionData, Pun, Rooting};
