//! Numbers the cells that the program accesses, and knows which of them overlap.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use crate::frontend::types::{Layout, Scalar};
use crate::pointers::memory::{Cell, Need, Position, Relayout};
use crate::pointers::sets::{Bitmaps, Objects, Set, Sets};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct CellId(u32);

/// How an access finds its cells from a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Mode {
    Scalar(Scalar),
    /// The target of an untyped copy.
    CopyTo,
    /// The source of an untyped copy, for a load of this cell from the copy.
    InOrigin(CellId),
    /// Where the batches of this struct leave their tokens.
    Tokens(Layout),
}

impl Mode {
    pub(crate) fn swapped(self, relayout: &Relayout) -> Self {
        if let Self::Tokens(record) = self { Self::Tokens(relayout.layout(record)) } else { self }
    }
}

/// A way from a position to one cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Lookup {
    Scalar(Scalar),
    External(Scalar),
    CopyTo,
    Tokens(Layout),
    Source { kind: Scalar, is_member: bool },
}

impl Lookup {
    pub(super) fn cell_at(self, position: Position) -> Option<Cell> {
        match self {
            Self::Scalar(kind) => Cell::at(position, kind),
            Self::External(kind) => Cell::in_external(position, kind),
            Self::CopyTo => Cell::copied_to(position),
            Self::Tokens(record) => Some(Cell::Tokens(record)),
            Self::Source { kind, is_member } => Cell::at_source(position, kind, is_member),
        }
    }
}

/// How many results of [`Cells::look_up`] are remembered. Most sets are soon outgrown.
const MAX_RECENT: usize = 4096;

pub(crate) type Accessed = SmallVec<[(CellId, Objects); 4]>;

/// Whether a load of a cell also looks into what its objects were copied from.
///
/// Copies of copies are followed once for all fields, by a load of the origins that looks into the origins too. So a
/// field is only read in the few origins that may have it, and not in each buffer on the way.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Depth {
    Own,
    WithOrigins,
}

/// A cell to read in origins, with what an origin must meet to have it.
type InOrigin = (CellId, Option<Need>);

/// The cells that a load of `cell` reads in origins, each with what an origin must meet to have it.
pub(super) fn read_in_origins(cell: &Cell) -> impl Iterator<Item = (Cell, Option<Need>)> + use<> {
    let own = cell.in_origins().into_iter().map(|cell| (cell.stored_in(), cell));
    let like = cell.in_like_origins().map(|(cell, need)| (Some(need), cell));
    own.chain(like).map(|(need, cell)| (cell, need))
}

#[derive(Clone, Serialize, Deserialize)]
struct Known {
    cell: Cell,
    /// The cell that tells where this one was copied from.
    origins: Option<CellId>,
    /// Of a field, the fields that it overlaps, itself included.
    overlaps: SmallVec<[CellId; 4]>,
    /// Of a field with no detail, the same field with each that it has been given.
    detailed: Vec<CellId>,
}

/// Cells with consecutive ids.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Table {
    first: u32,
    known: Vec<Known>,
    ids: FxHashMap<(Cell, Depth), CellId>,
    /// Two fields may overlap only if one seeks a key that the other offers.
    seekers: FxHashMap<u64, SmallVec<[CellId; 4]>>,
    offerers: FxHashMap<u64, SmallVec<[CellId; 4]>>,
}

/// What has been worked out before.
#[derive(Clone, Default)]
struct Memo {
    at: FxHashMap<(Position, Lookup), Option<CellId>>,
    in_origins: FxHashMap<CellId, SmallVec<[InOrigin; 3]>>,
    /// Many accesses go through equal sets.
    recent: FxHashMap<(Set, Lookup), Accessed>,
    recent_objects: FxHashMap<Set, Objects>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Cells {
    /// Those of a solution. A reader of it adds the cells that only its question touches to its `own`.
    frozen: Arc<Table>,
    own: Table,
    #[serde(skip)]
    memo: Memo,
}

/// Remembers [`Cell::sees`] where that compares two layouts. A hub asks it again each time that it grows.
#[derive(Clone, Default)]
pub(super) struct Sights(FxHashMap<(CellId, CellId), bool>);

impl Sights {
    pub(super) fn sees(&mut self, cells: &Cells, read: CellId, written: CellId) -> bool {
        let [a, b] = [read, written].map(|id| cells.get(id));
        match [a, b].iter().any(|own| matches!(own, Cell::Within { record: Some(_), .. })) {
            true => *self.0.entry((read, written)).or_insert_with(|| a.sees(b)),
            false => a.sees(b),
        }
    }
}

impl Cells {
    pub(crate) fn freeze(&mut self) {
        if self.own.first == 0 {
            let next = Table { first: self.own.known.len() as u32, ..Table::default() };
            self.frozen = Arc::new(std::mem::replace(&mut self.own, next));
        }
    }

    pub(crate) fn thaw(&mut self) {
        if self.own.first > 0 {
            self.own = Arc::unwrap_or_clone(std::mem::take(&mut self.frozen));
        }
    }

    /// A reader's view of frozen cells.
    pub(crate) fn share(&self) -> Self {
        Self { frozen: self.frozen.clone(), own: self.own.clone(), memo: Memo::default() }
    }

    #[inline]
    fn known(&self, id: CellId) -> &Known {
        match id.0.checked_sub(self.own.first) {
            Some(index) => &self.own.known[index as usize],
            None => &self.frozen.known[id.0 as usize],
        }
    }

    /// Absent for a frozen cell. It need not learn of later ones, since those have no hubs.
    fn known_mut(&mut self, id: CellId) -> Option<&mut Known> {
        self.own.known.get_mut(id.0.checked_sub(self.own.first)? as usize)
    }

    pub(crate) fn get(&self, id: CellId) -> &Cell {
        &self.known(id).cell
    }

    pub(crate) fn origins(&self, id: CellId) -> Option<CellId> {
        self.known(id).origins
    }

    pub(crate) fn overlapping_fields(&self, id: CellId) -> &[CellId] {
        &self.known(id).overlaps
    }

    /// What an access through `pointer` touches, with each cell once.
    pub(crate) fn accessed(&mut self, sets: &mut Sets, pointer: Set, mode: Mode) -> Accessed {
        let at_pointer = |cells: &mut Self, sets: &mut Sets| {
            cells.lookup_for(mode).map(|lookup| cells.look_up(sets, pointer, lookup)).unwrap_or_default()
        };
        let Mode::InOrigin(read) = mode else { return at_pointer(self, sets) };
        if pointer.is_empty() {
            return Accessed::new();
        }
        let (mut accessed, all) = (at_pointer(self, sets), self.objects_of(sets, pointer));
        for (cell, need) in self.in_origins(read) {
            let objects = need.map_or(all, |need| sets.bitmaps.meeting(all, need, &sets.premises));
            if objects.is_empty() {
                continue;
            }
            match accessed.binary_search_by_key(&cell, |&(cell, _)| cell) {
                Ok(at) => accessed[at].1 = sets.bitmaps.union(accessed[at].1, objects),
                Err(at) => accessed.insert(at, (cell, objects)),
            }
        }
        accessed
    }

    /// The objects whose `cell` an access through `pointer` touches.
    pub(crate) fn objects_in(&mut self, sets: &mut Sets, pointer: Set, mode: Mode, cell: CellId) -> Objects {
        let accessed = self.accessed(sets, pointer, mode);
        accessed
            .binary_search_by_key(&cell, |&(cell, _)| cell)
            .map_or_else(|_| Objects::default(), |at| accessed[at].1)
    }

    /// The facts of `pointer` by which an access touches `cell`.
    pub(crate) fn reaching(&mut self, sets: &mut Sets, pointer: Set, mode: Mode, cell: CellId) -> Set {
        if matches!(mode, Mode::InOrigin(read) if self.in_origins(read).iter().any(|own| own.0 == cell)) {
            return pointer;
        }
        let Some(lookup) = self.lookup_for(mode) else { return Set::EMPTY };
        sets.narrowed(pointer, |bitmaps, position, objects| {
            let touched = self.touched(bitmaps, position, objects, lookup);
            touched.into_iter().flatten().find(|own| own.0 == cell).map_or_else(Objects::default, |own| own.1)
        })
    }

    pub(crate) fn objects_of(&mut self, sets: &mut Sets, set: Set) -> Objects {
        *self.memo.recent_objects.entry(set).or_insert_with(|| sets.all_objects(set))
    }

    /// How the positions of its pointer decide what an access touches.
    pub(super) fn lookup_for(&self, mode: Mode) -> Option<Lookup> {
        match mode {
            Mode::Scalar(kind) => Some(Lookup::Scalar(kind)),
            Mode::CopyTo => Some(Lookup::CopyTo),
            Mode::Tokens(record) => Some(Lookup::Tokens(record)),
            Mode::InOrigin(read) => self.at_source(read),
        }
    }

    /// The same numbers for the counterparts of the cells. Absent if one of those has other origins.
    pub(super) fn swapped(&self, relayout: &Relayout) -> Option<Self> {
        let (mut new, mut in_order) =
            (Self::default(), Vec::from_iter(self.frozen.ids.iter().chain(&self.own.ids)));
        in_order.sort_unstable_by_key(|&(_, &id)| id);
        let is_alike = in_order.into_iter().all(|((cell, depth), &id)| {
            new.intern(relayout.cell(cell), *depth) == id && new.origins(id) == self.origins(id)
        });
        is_alike.then_some(new)
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = CellId> + use<> {
        (0..self.own.first + self.own.known.len() as u32).map(CellId)
    }

    /// How a load of `read` finds what lies at the very address that an origin was copied from.
    fn at_source(&self, read: CellId) -> Option<Lookup> {
        Some(Lookup::Source { kind: self.get(read).kind()?, is_member: self.get(read).is_member() })
    }

    fn in_origins(&mut self, id: CellId) -> SmallVec<[InOrigin; 3]> {
        if let Some(known) = self.memo.in_origins.get(&id) {
            return known.clone();
        }
        let cell = self.get(id).clone();
        let found = match cell {
            Cell::Origins(_) => smallvec![(self.intern(Cell::Origins(None), Depth::WithOrigins), None)],
            Cell::AllOrigins => smallvec![(id, None)],
            _ => read_in_origins(&cell).map(|(cell, need)| (self.intern(cell, Depth::Own), need)).collect(),
        };
        self.memo.in_origins.entry(id).or_insert(found).clone()
    }

    fn look_up(&mut self, sets: &mut Sets, pointer: Set, lookup: Lookup) -> Accessed {
        if let Some(known) = self.memo.recent.get(&(pointer, lookup)) {
            return known.clone();
        }
        let groups = SmallVec::<[_; 16]>::from_iter(sets.groups(pointer));
        let touched = |(position, objects)| self.touched(&mut sets.bitmaps, position, objects, lookup);
        let mut accessed: Accessed = groups.into_iter().flat_map(touched).flatten().collect();
        accessed.sort_unstable();
        accessed.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 = sets.bitmaps.union(kept.1, next.1);
            }
            next.0 == kept.0
        });
        if self.memo.recent.len() == MAX_RECENT {
            self.forget_sets();
        }
        self.memo.recent.insert((pointer, lookup), accessed.clone());
        accessed
    }

    /// The cell at `position` in the program's own objects, and that in external ones if it is another.
    fn touched(
        &mut self,
        bitmaps: &mut Bitmaps,
        position: Position,
        objects: Objects,
        lookup: Lookup,
    ) -> [Option<(CellId, Objects)>; 2] {
        let Some(cell) = self.at(position, lookup) else { return [None; 2] };
        let apart = match lookup {
            Lookup::Scalar(kind)
                if !self.get(cell).is_field() && bitmaps.externals(objects).next().is_some() =>
            {
                self.at(position, Lookup::External(kind))
            }
            Lookup::CopyTo if !position.is_unchecked() && bitmaps.externals(objects).next().is_some() => {
                Some(self.intern(Cell::AllOrigins, Depth::Own))
            }
            _ => None,
        };
        let Some(apart) = apart else { return [Some((cell, objects)), None] };
        let external = bitmaps.external_part(objects);
        let own = bitmaps.difference(objects, external);
        [(!own.is_empty()).then_some((cell, own)), Some((apart, external))]
    }

    pub(crate) fn forget_sets(&mut self) {
        self.memo.recent.clear();
        self.memo.recent_objects.clear();
    }

    fn at(&mut self, position: Position, lookup: Lookup) -> Option<CellId> {
        if let Some(&known) = self.memo.at.get(&(position, lookup)) {
            return known;
        }
        let depth = if matches!(lookup, Lookup::Scalar(_) | Lookup::External(_) | Lookup::Tokens(_)) {
            Depth::WithOrigins
        } else {
            Depth::Own
        };
        let cell = lookup.cell_at(position).map(|cell| self.intern(cell, depth));
        self.memo.at.insert((position, lookup), cell);
        cell
    }

    fn intern(&mut self, cell: Cell, depth: Depth) -> CellId {
        let key = (cell.clone(), depth);
        if let Some(&id) = self.own.ids.get(&key).or_else(|| self.frozen.ids.get(&key)) {
            return id;
        }
        let origins = (depth == Depth::WithOrigins).then(|| match cell.origins() {
            Some(origins) => self.intern(origins, Depth::WithOrigins),
            None => self.intern(cell.clone(), Depth::Own),
        });
        let plain = cell.without_detail().map(|plain| self.intern(plain, depth));
        let id = CellId(self.own.first + self.own.known.len() as u32);
        let mut overlaps = match plain {
            Some(plain) => self.add_detailed(id, &cell, plain),
            None => self.add_plain(id, &cell),
        };
        for &other in &overlaps {
            self.known_mut(other).into_iter().for_each(|other| other.overlaps.push(id));
        }
        if cell.is_field() {
            overlaps.push(id);
        }
        self.own.ids.insert(key, id);
        self.own.known.push(Known { cell, origins, overlaps, detailed: Vec::new() });
        id
    }

    /// Lists a new `cell` under its keys, and returns the fields that it overlaps.
    fn add_plain(&mut self, id: CellId, cell: &Cell) -> SmallVec<[CellId; 4]> {
        let keys = cell.keys();
        let mut overlaps = SmallVec::<[CellId; 4]>::new();
        for table in [&*self.frozen, &self.own] {
            overlaps.extend(keys.seeks.iter().filter_map(|key| table.offerers.get(key)).flatten().copied());
            overlaps.extend(keys.offers.iter().filter_map(|key| table.seekers.get(key)).flatten().copied());
        }
        overlaps.sort_unstable();
        overlaps.dedup();
        overlaps.retain(|&mut other| !cell.is_beside(self.get(other)));
        keys.seeks.iter().for_each(|&key| self.own.seekers.entry(key).or_default().push(id));
        keys.offers.iter().for_each(|&key| self.own.offerers.entry(key).or_default().push(id));
        let detailed = overlaps.iter().flat_map(|&other| &self.known(other).detailed);
        overlaps.iter().chain(detailed).copied().collect()
    }

    /// The same for one that is `plain` with a detail. There are many of those, so their layouts are not compared again.
    fn add_detailed(&mut self, id: CellId, cell: &Cell, plain: CellId) -> SmallVec<[CellId; 4]> {
        self.known_mut(plain).into_iter().for_each(|plain| plain.detailed.push(id));
        let all = self.known(plain).overlaps.iter().copied();
        all.filter(|&other| !cell.differs_in_detail(self.get(other))).collect()
    }
}
