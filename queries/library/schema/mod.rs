//! A summary's content, as `docs/summaries.md` describes it.
//!
//! Users keep these files, so nothing here may change: not the order of a field or a variant, and not its meaning.
//! A version only adds: variants at the end of a choice, [`Typing`] after the content, and [`Placing`] after that.

pub(super) mod habits;

use serde::{Deserialize, Serialize};

use self::habits::Habits;

/// An index into the table of that name. An entry refers only to earlier ones of its own table.
pub(super) type DigestIndex = u32;
pub(super) type SignatureIndex = u32;
pub(super) type LayoutIndex = u32;
pub(super) type PositionIndex = u32;
pub(super) type SymbolIndex = u32;

/// An earlier value of the definition: 1 is the latest.
pub(super) type Value = u32;
/// An object or a call site that has no name: 0 is a new one, and 1 the latest of those before it.
pub(super) type Hidden = u32;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Content {
    pub(super) target: Target,
    /// Whether the library's calls of its own functions may have been substituted.
    pub(super) is_reduced: bool,
    /// Whether some of the library's code could not be read.
    pub(super) has_gaps: bool,
    /// The summaries that it was built against, each with the symbols that it gave.
    pub(super) needs: Vec<(String, Vec<SymbolIndex>)>,
    pub(super) digests: Vec<[u8; 8]>,
    pub(super) signatures: Vec<Signature>,
    pub(super) layouts: Vec<Layout>,
    pub(super) positions: Vec<Position>,
    pub(super) symbols: Vec<Symbol>,
    pub(super) definitions: Vec<Definition>,
    /// The numbers of objects that the source does not tell from an earlier one, each with that one's.
    pub(super) twins: Vec<(u32, u32)>,
}

/// Since version 2.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Typing {
    /// The signatures whose pointers have their types.
    pub(super) exact: Vec<SignatureIndex>,
    /// The function types that are cast, each perhaps to one with other arguments.
    pub(super) casts: Vec<(SignatureIndex, Option<SignatureIndex>)>,
    /// The wrappers that fill in a header.
    pub(super) constructors: Vec<SymbolIndex>,
    pub(super) habits: Vec<Habits>,
    pub(super) kept_as_bytes: Vec<LayoutIndex>,
    /// The types of the variables that are not `static`.
    pub(super) variables: Vec<(SymbolIndex, Storage)>,
}

/// Since version 3.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Placing {
    /// What each function of each of [`Typing::habits`] returns, in their order.
    pub(super) results: Vec<Option<Scalar>>,
    pub(super) placements: Vec<(LayoutIndex, Placement)>,
    /// The functions that the library uses and does not define, each with a struct that its prototype points to.
    pub(super) imported_structs: Vec<(SymbolIndex, DigestIndex)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Placement {
    Declared,
    Requested(Option<SymbolIndex>),
    Overwritten(SymbolIndex),
    Counted,
    Loose,
}

/// All that a file holds. What its version does not have is absent.
pub(super) struct Sections {
    pub(super) version: u32,
    pub(super) content: Content,
    pub(super) typing: Option<Typing>,
    pub(super) placing: Option<Placing>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Target {
    /// Empty if it is not known, as is `system`.
    pub(super) processor: String,
    pub(super) system: String,
    /// Of a pointer, an `int`, a `long` and a `long double`.
    pub(super) sizes: [u64; 4],
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Signature {
    pub(super) result: Slot,
    pub(super) parameters: Option<Vec<Slot>>,
    pub(super) is_variadic: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Slot {
    Void,
    Integer,
    Word,
    Pointer,
    Float,
    Record,
    PointerTo(Scalar),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Scalar {
    Byte,
    Small,
    Float,
    Narrow,
    Word,
    Code,
    VoidPointer,
    BytePointer,
    OtherPointer,
    RecordPointer(DigestIndex),
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Layout {
    pub(super) size: u64,
    pub(super) align: u64,
    pub(super) shape: Shape,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Shape {
    Scalar(Scalar),
    Array(LayoutIndex),
    Record(Record),
    Function(SignatureIndex),
    Literal,
    Opaque,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) is_union: bool,
    pub(super) tag: Option<DigestIndex>,
    pub(super) members: Vec<Member>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Member {
    pub(super) name: Option<DigestIndex>,
    /// From the offset of the member before it.
    pub(super) advance: u64,
    pub(super) layout: LayoutIndex,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Position {
    Start,
    Carved,
    Element,
    Anywhere,
    Slots,
    Punned(PositionIndex, Scalar, Scalar),
    Declared(LayoutIndex),
    Allocated(LayoutIndex),
    Part(LayoutIndex, Vec<u32>),
    Loaded,
    Spare,
    Before,
    Kept,
    Sum,
    Held,
    Raw,
    PointerArray,
    Pointers,
    Found,
    Words,
    Behind,
    Unchecked,
    Exposed(LayoutIndex, Vec<u32>, Exposure),
    /// Since version 3.
    Number,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Exposure {
    AsBytes,
    Loaded,
    Alike,
    Text,
    Found,
    Partial,
    AsWord,
    Punned,
    Displaced(u32),
    Unchecked,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Symbol {
    /// Absent if it is private.
    pub(super) name: Option<String>,
    pub(super) is_allocator: bool,
    /// The type of a variable that the library defines as a struct.
    pub(super) record: Option<LayoutIndex>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Definition {
    pub(super) functions: Vec<Function>,
    pub(super) variables: Vec<SymbolIndex>,
    pub(super) used_functions: Vec<SymbolIndex>,
    pub(super) used_variables: Vec<SymbolIndex>,
    pub(super) statements: Vec<Statement>,
    pub(super) wrapper: Option<Wrapper>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Function {
    pub(super) symbol: SymbolIndex,
    pub(super) is_weak: bool,
    pub(super) is_variadic: bool,
    pub(super) result: Option<Scalar>,
    pub(super) parameters: Vec<Parameter>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Parameter {
    pub(super) kind: Option<Scalar>,
    /// What an unseen caller passes.
    pub(super) argument: Option<(Hidden, PositionIndex)>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Wrapper {
    pub(super) is_plain: bool,
    /// For each value.
    pub(super) varies: Vec<bool>,
    /// For each effect.
    pub(super) roles: Vec<Role>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Role {
    Shared,
    PerCall,
    Both,
}

/// Those up to `Load` make the definition's next value. The rest are effects.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Statement {
    Address(Object, PositionIndex),
    /// The function is counted from that of the last statement with one.
    Parameter {
        function: i32,
        index: u32,
    },
    Result(Hidden),
    Unseen,
    Variable,
    Either(Value, Value),
    Offset(Value, Move),
    Load(Value, Scalar),
    Assign {
        variable: Value,
        value: Value,
    },
    Store {
        to: Value,
        value: Value,
        kind: Scalar,
    },
    Copy {
        to: Value,
        from: Value,
    },
    Call(Call),
    Return {
        function: i32,
        value: Value,
    },
    Escape(Value),
    TypedCall(Call, Birth),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Extent {
    #[default]
    Exact,
    Array,
    Open,
}

/// What a call says of its block besides the type at its start, and of its arguments.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Birth {
    pub(super) carved: Vec<LayoutIndex>,
    pub(super) extent: Extent,
    pub(super) is_measured: bool,
    pub(super) result: Option<LayoutIndex>,
    pub(super) read_only: u64,
    pub(super) untyped: u64,
    pub(super) has_callback: bool,
    pub(super) returns_number: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Call {
    pub(super) site: Hidden,
    pub(super) callee: Value,
    /// Absent for a direct call.
    pub(super) signature: Option<SignatureIndex>,
    pub(super) is_inlined: bool,
    pub(super) block: Option<LayoutIndex>,
    /// Zero for one that is no pointer.
    pub(super) arguments: Vec<Value>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Object {
    Function(SymbolIndex),
    Global(SymbolIndex, Storage),
    Static(Hidden, Storage),
    Local(Hidden, Storage),
    Heap(Hidden, Storage),
    Literal {
        number: Hidden,
        is_in_function: bool,
    },
    Narrowed,
    Unknown,
    /// Since version 3.
    Numeric,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Storage {
    pub(super) layout: Option<LayoutIndex>,
    pub(super) is_const: bool,
    pub(super) may_hold_pointers: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Move {
    Member(LayoutIndex, u32),
    Scalars { size: u32, count: Option<i32> },
    Records { size: u32 },
    Anywhere,
    Somewhere,
    View(LayoutIndex),
    ViewAs(Scalar),
    Recycle(Hidden, Storage),
    Overlay(LayoutIndex),
    Pun(Scalar, Scalar),
    Callable,
    CodeMember,
    Source,
    Select(LayoutIndex),
    Down(LayoutIndex),
    Fit(LayoutIndex),
    ToWord,
    Number,
    PunnedNumber,
    Add(Option<i32>),
    FromWord,
    Piece,
    Recast(LayoutIndex),
    Cut(LayoutIndex),
    Past,
    Cursor,
    Handle,
    Placed,
    Unpacked,
    LonePointer,
    SomeStruct,
    AnyElement,
}
