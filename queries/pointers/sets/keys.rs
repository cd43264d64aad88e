//! Gives each position the key under which sets list it.

use serde::{Deserialize, Serialize};

use crate::pointers::memory::Position;

/// A position's key is its own index until it trades keys with another, which renames it in all sets at once.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Keys {
    /// For each index of a position, as far as any has traded.
    keys: Vec<u32>,
    /// The inverse of that.
    indices: Vec<u32>,
}

impl Keys {
    #[inline]
    pub(super) fn of(&self, position: Position) -> u32 {
        self.keys.get(position.index() as usize).copied().unwrap_or(position.index())
    }

    #[inline]
    pub(super) fn position(&self, key: u32) -> Position {
        Position::from_index(self.indices.get(key as usize).copied().unwrap_or(key))
    }

    pub(super) fn trade(&mut self, a: Position, b: Position) {
        let [a, b] = [a, b].map(Position::index);
        let missing = self.keys.len() as u32..=a.max(b);
        self.keys.extend(missing.clone());
        self.indices.extend(missing);
        self.indices.swap(self.keys[a as usize] as usize, self.keys[b as usize] as usize);
        self.keys.swap(a as usize, b as usize);
    }
}
