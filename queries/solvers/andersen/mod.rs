//! The global solution: Andersen's inclusion analysis over the global effects of a whole program.
//!
//! A [`Solver`] outlives each solution. Given the next program, it adds the constraints that came and resumes the
//! fixpoint, then retracts what rested on those that went. Every rule is monotone and free of order, so the result is
//! that of a solver which starts afresh. Frozen, it is a [`Solution`], which any number of [`Reader`]s may read at once.
//!
//! Each part uses only those above it.
//!
//! | Part | Owns |
//! |---|---|
//! | `graph` | Nodes with their points-to sets, subset edges, the worklist and the log of derivations |
//! | `memory` | Loads and stores, and the hubs through which they meet |
//! | `network` | Those two, and the key by which each node is known, which changes when structs are swapped |
//! | `constraints` | The constraints in force, and the rules that make them from effects |
//! | `retraction` | Delete and rederive, with a search for second derivations |
//! | `premises` | Whether what was derived still stands under new premises |
//! | `solver` | The main loop, and when to start over |
//! | `solution` | What questions read |

mod alarm;
mod constraints;
mod events;
mod graph;
mod memory;
mod network;
mod pieces;
mod premises;
mod retraction;
mod solution;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use self::constraints::Maker;
pub(crate) use self::solution::{Binding, Incoming, Reader, Rejections, Solution};
pub(crate) use self::solver::Solver;
