//! How a type lies in memory: all that the analyses know of types.

use serde::{Deserialize, Serialize};

use super::{Env, FunctionType, Kinds, Label, Type, TypeKind};
use crate::base::intern::interned;
use crate::base::tables::project_constant;
use crate::frontend::syntax::ast::IntegerRank;

interned!(Layout => LayoutData);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct LayoutData {
    /// Zero if it is not known.
    pub(crate) size: u64,
    pub(crate) align: u64,
    pub(crate) shape: Shape,
    pub(crate) has_pointers: bool,
    /// How many levels of structs and unions it has.
    pub(crate) depth: u32,
    /// The sequence of scalars in it, with and without what pointers point to.
    pub(crate) kinds: Kinds,
    pub(crate) outline: Kinds,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Shape {
    Scalar(Scalar),
    /// Of all dimensions at once: the element is not an array.
    Array(Layout),
    Record {
        name: Option<Label>,
        is_union: bool,
        members: Box<[Member]>,
    },
    Function(Signature),
    /// A string literal, which holds no pointer and is never written.
    Literal,
    /// `void` or an incomplete type.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Member {
    pub(crate) name: Option<Label>,
    pub(crate) offset: u64,
    pub(crate) layout: Layout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Scalar {
    Byte,
    /// A short, a boolean or a bit-field: too small for a pointer.
    Small,
    Float,
    /// An `int` that is narrower than a pointer. Old code keeps pointers in it all the same.
    Narrow,
    /// An integer at least as wide as a pointer.
    Word,
    Pointer(Pointee),
    Code,
}

/// What a data pointer is declared to point to, coarsely.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Pointee {
    Void,
    Byte,
    Record(Label),
    Other,
}

interned!(Signature => SignatureData);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct SignatureData {
    pub(crate) result: Slot,
    /// Absent without a prototype.
    pub(crate) parameters: Option<Box<[Slot]>>,
    pub(crate) is_variadic: bool,
    /// False for a function that has been cast, and where the types of pointers are not known.
    pub(crate) is_exact: bool,
}

/// How an argument or a result is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Slot {
    Void,
    Integer,
    Word,
    /// A pointer of any type.
    Pointer,
    PointerTo(Pointee),
    Float,
    Record,
}

impl Scalar {
    pub(crate) const ANY_POINTER: Self = Self::Pointer(Pointee::Void);

    /// Whether a pointer survives being kept in it.
    pub(crate) fn carries_pointers(self) -> bool {
        self == Self::Narrow || self.is_wide()
    }

    pub(crate) fn is_wide(self) -> bool {
        self == Self::Word || self.is_pointer()
    }

    pub(crate) fn is_pointer(self) -> bool {
        matches!(self, Self::Pointer(_) | Self::Code)
    }

    /// Whether it says nothing of what it may point to: a `void *`, a `char *` or a word.
    pub(crate) fn is_untyped(self) -> bool {
        matches!(self, Self::Word | Self::Pointer(Pointee::Void | Pointee::Byte))
    }

    /// Whether the two are the same, or pointers of which one is a `void *`.
    pub(crate) fn is_generic_for(self, other: Self) -> bool {
        self == other
            || (self.is_pointer() && other.is_pointer() && [self, other].contains(&Self::ANY_POINTER))
    }

    /// Whether the two are the same, or one is a type that programs keep any pointer in.
    pub(crate) fn may_stand_for(self, other: Self) -> bool {
        let is_generic = |kind| kind == Self::ANY_POINTER || kind == Self::Word;
        self == other || (self.is_wide() && other.is_wide() && (is_generic(self) || is_generic(other)))
    }

    /// Whether both are data pointers and one is a `char *`, which was the generic pointer of old C.
    pub(crate) fn is_byte_pointer_for(self, other: Self) -> bool {
        matches!(
            (self, other),
            (Self::Pointer(Pointee::Byte), Self::Pointer(_))
                | (Self::Pointer(_), Self::Pointer(Pointee::Byte))
        )
    }
}

impl Layout {
    pub(crate) fn of_shape(size: u64, align: u64, shape: Shape) -> Self {
        let has_pointers = match &shape {
            Shape::Scalar(scalar) => scalar.is_pointer(),
            Shape::Array(element) => element.has_pointers,
            Shape::Record { members, .. } => members.iter().any(|member| member.layout.has_pointers),
            Shape::Function(_) | Shape::Literal | Shape::Opaque => false,
        };
        let depth = match &shape {
            Shape::Array(element) => element.depth,
            Shape::Record { members, .. } => {
                1 + members.iter().map(|own| own.layout.depth).max().unwrap_or(0)
            }
            _ => 0,
        };
        let (kinds, outline) = Kinds::of(size, &shape);
        Self::new(LayoutData { size, align, shape, has_pointers, depth, kinds, outline })
    }

    pub(crate) fn unsized_array(element: Self) -> Self {
        Self::of_shape(0, element.align, Shape::Array(element))
    }

    pub(crate) fn byte() -> Self {
        project_constant!(Layout = Layout::of_shape(1, 1, Shape::Scalar(Scalar::Byte)))
    }

    pub(crate) fn bytes() -> Self {
        project_constant!(Layout = Layout::unsized_array(Layout::byte()))
    }

    pub(crate) fn void() -> Self {
        project_constant!(Layout = Layout::of_shape(0, 1, Shape::Opaque))
    }

    /// Of a string literal.
    pub(crate) fn text() -> Self {
        project_constant!(Layout = Layout::of_shape(0, 1, Shape::Literal))
    }

    pub(crate) fn is_text(self) -> bool {
        self.shape == Shape::Literal
    }

    /// Itself, or its element if it is an array.
    pub(crate) fn element(self) -> Self {
        match self.shape {
            Shape::Array(element) => element,
            _ => self,
        }
    }

    pub(crate) fn is_array(self) -> bool {
        matches!(self.shape, Shape::Array(_))
    }

    pub(crate) fn is_record(self) -> bool {
        matches!(self.shape, Shape::Record { .. })
    }

    /// Of a struct or union, its tag or else its typedef name.
    pub(crate) fn name(self) -> Option<Label> {
        match self.shape {
            Shape::Record { name, .. } => name,
            _ => None,
        }
    }

    /// The kind of a pointer to this struct.
    pub(crate) fn link(self) -> Option<Scalar> {
        self.name().map(|name| Scalar::Pointer(Pointee::Record(name)))
    }

    pub(crate) fn is_union(self) -> bool {
        matches!(self.shape, Shape::Record { is_union: true, .. })
    }

    pub(crate) fn scalar(self) -> Option<Scalar> {
        match self.shape {
            Shape::Scalar(scalar) => Some(scalar),
            _ => None,
        }
    }

    /// The kind of scalar as which it is loaded and stored. A `double` is a word, since it may box a pointer.
    pub(crate) fn carrier(self) -> Option<Scalar> {
        self.scalar().map(|kind| if kind == Scalar::Float && self.size == 8 { Scalar::Word } else { kind })
    }

    pub(crate) fn members(self) -> &'static [Member] {
        match &self.data().shape {
            Shape::Record { members, .. } => members,
            _ => &[],
        }
    }
}

impl Signature {
    /// Whether a call made through `self` may reach a function declared as `callee`.
    ///
    /// A function is called by its own type, though its result may be ignored. Once it has been cast, any pointer
    /// matches any other, or an integer of its width.
    pub(crate) fn may_call(self, callee: Self) -> bool {
        if self.is_exact && callee.is_exact {
            return (&self.parameters, self.is_variadic) == (&callee.parameters, callee.is_variadic)
                && (self.result == callee.result || self.result == Slot::Void);
        }
        self.passes_alike(callee)
    }

    /// Whether the two agree in the number and the widths of their arguments.
    pub(crate) fn passes_alike(self, callee: Self) -> bool {
        let passes = |a: Slot, b: Slot| {
            let (a, b) = (a.inexact(), b.inexact());
            a == b
                || matches!((a, b), (Slot::Word, Slot::Pointer | Slot::Integer))
                || matches!((b, a), (Slot::Word, Slot::Pointer | Slot::Integer))
        };
        let (Some(given), Some(taken)) = (&self.parameters, &callee.parameters) else {
            return true;
        };
        let counts_fit = given.len() == taken.len()
            || (self.is_variadic && given.len() < taken.len())
            || (callee.is_variadic && given.len() > taken.len());
        counts_fit
            && given.iter().zip(taken).all(|(&a, &b)| passes(a, b))
            && (self.result == Slot::Void
                || callee.result == Slot::Void
                || passes(self.result, callee.result))
    }

    pub(crate) fn any() -> Self {
        project_constant!(
            Signature = Signature::new(SignatureData {
                result: Slot::Pointer,
                parameters: None,
                is_variadic: false,
                is_exact: false,
            })
        )
    }

    pub(crate) fn inexact(self) -> Self {
        if !self.is_exact {
            return self;
        }
        let parameters =
            self.parameters.as_ref().map(|slots| slots.iter().map(|slot| slot.inexact()).collect());
        Self::new(SignatureData { result: self.result.inexact(), parameters, is_exact: false, ..*self })
    }
}

impl Slot {
    fn inexact(self) -> Self {
        if matches!(self, Self::PointerTo(_)) { Self::Pointer } else { self }
    }
}

impl Env<'_> {
    pub(crate) fn layout(&mut self, ty: Type) -> Layout {
        if let Some(&layout) = self.layouts.get(&ty) {
            return layout;
        }
        let layout = self.compute_layout(ty);
        // An incomplete struct may be completed further down the function.
        if layout.element().shape != Shape::Opaque {
            self.layouts.insert(ty, layout);
        }
        layout
    }

    fn compute_layout(&mut self, ty: Type) -> Layout {
        let target = self.target;
        let scalar = |size: u64, scalar| {
            Layout::of_shape(
                size,
                size.next_power_of_two().min(target.max_scalar_align),
                Shape::Scalar(scalar),
            )
        };
        match *ty {
            TypeKind::Integer(rank, ..) => {
                let size = target.integer_size(rank);
                let kind = match rank {
                    IntegerRank::Char => Scalar::Byte,
                    _ if size >= target.pointer => Scalar::Word,
                    _ if rank >= IntegerRank::Int => Scalar::Narrow,
                    _ => Scalar::Small,
                };
                scalar(size, kind)
            }
            TypeKind::Float { format, is_complex, .. } => {
                let part = scalar(target.float_size(format), Scalar::Float);
                Layout::of_shape(part.size << u8::from(is_complex), part.align, part.shape.clone())
            }
            TypeKind::Vector { size, .. } => scalar(size, Scalar::Word),
            TypeKind::Pointer(pointee) => scalar(target.pointer, pointer_kind(pointee.ty)),
            TypeKind::Unknown => scalar(target.pointer, Scalar::ANY_POINTER),
            TypeKind::Array(element, length) => {
                let element = self.layout(element);
                let size = element.size.saturating_mul(length.unwrap_or(0)).min(MAX_SIZE);
                Layout::of_shape(size, element.align, Shape::Array(element.element()))
            }
            TypeKind::Function(ref function) => {
                Layout::of_shape(0, 1, Shape::Function(self.signature(function)))
            }
            TypeKind::Void | TypeKind::Tagged(_) | TypeKind::Untagged(_) => match self.record(ty) {
                Some(record) => record.layout,
                None => Layout::void(),
            },
        }
    }

    pub(crate) fn signature(&mut self, function: &FunctionType) -> Signature {
        let parameters: Option<Box<[Slot]>> =
            function.parameters.as_ref().map(|types| types.iter().map(|&ty| self.slot(ty)).collect());
        let is_known = |&ty: &Type| ty != Type::unknown() && !self.is_transparent(ty);
        let is_exact = function.parameters.as_ref().is_some_and(|types| types.iter().all(is_known));
        let (result, is_variadic) = (self.slot(function.result), function.is_variadic);
        let exact = Signature::new(SignatureData { result, parameters, is_variadic, is_exact: true });
        if is_exact { exact } else { exact.inexact() }
    }

    /// Whether it is a union that is passed as its first member.
    pub(crate) fn is_transparent(&mut self, ty: Type) -> bool {
        ty.is_record() && self.record(ty).is_some_and(|record| record.is_transparent)
    }

    pub(crate) fn slot(&mut self, ty: Type) -> Slot {
        match *ty {
            TypeKind::Void => Slot::Void,
            TypeKind::Integer(rank, ..) if self.target.integer_size(rank) < self.target.pointer => {
                Slot::Integer
            }
            TypeKind::Integer(..) | TypeKind::Unknown => Slot::Word,
            TypeKind::Float { .. } | TypeKind::Vector { .. } => Slot::Float,
            TypeKind::Pointer(pointee) => match pointer_kind(pointee.ty) {
                Scalar::Pointer(pointee) => Slot::PointerTo(pointee),
                _ => Slot::Pointer,
            },
            TypeKind::Array(..) | TypeKind::Function(_) => Slot::Pointer,
            TypeKind::Tagged(_) | TypeKind::Untagged(_) if self.is_transparent(ty) => Slot::Pointer,
            TypeKind::Tagged(_) | TypeKind::Untagged(_) => Slot::Record,
        }
    }

    /// The value of `sizeof`, if it is a constant that is known.
    pub(crate) fn size_of(&mut self, ty: Type) -> Option<u64> {
        match *ty {
            TypeKind::Void | TypeKind::Function(_) => Some(1),
            TypeKind::Unknown => None,
            TypeKind::Array(element, length) => self.size_of(element)?.checked_mul(length?),
            _ => {
                Some(self.layout(ty)).filter(|layout| layout.shape != Shape::Opaque).map(|layout| layout.size)
            }
        }
    }
}

/// Sizes stop here, so that offsets in bits cannot overflow.
pub(crate) const MAX_SIZE: u64 = 1 << 48;

fn pointer_kind(pointee: Type) -> Scalar {
    Scalar::Pointer(match *pointee {
        TypeKind::Function(_) => return Scalar::Code,
        TypeKind::Void | TypeKind::Unknown => Pointee::Void,
        TypeKind::Integer(IntegerRank::Char, ..) => Pointee::Byte,
        TypeKind::Tagged(tag) => Pointee::Record(Label::of(tag.name)),
        TypeKind::Untagged(record) => match record.layout.shape {
            Shape::Record { name: Some(name), .. } => Pointee::Record(name),
            _ => Pointee::Other,
        },
        _ => Pointee::Other,
    })
}

impl SignatureData {
    /// Whether it has the form of `malloc`: it is given an integer, and returns a `void *`.
    pub(crate) fn may_allocate(&self) -> bool {
        matches!(self.result, Slot::PointerTo(Pointee::Void))
            && self.parameters.iter().flatten().any(|slot| matches!(slot, Slot::Integer | Slot::Word))
    }

    /// Whether it has the form of `free`.
    pub(crate) fn takes_only_pointers(&self) -> bool {
        let are_pointers = |slots: &[Slot]| slots.iter().all(|slot| slot.inexact() == Slot::Pointer);
        self.result == Slot::Void && !self.is_variadic && self.parameters.as_deref().is_some_and(are_pointers)
    }

    /// Whether its parameter with this index is a `void *`.
    pub(crate) fn takes_untyped(&self, index: u32) -> bool {
        self.parameters.as_ref().and_then(|all| all.get(index as usize))
            == Some(&Slot::PointerTo(Pointee::Void))
    }

    pub(crate) fn takes_callback(&self) -> bool {
        self.parameters.as_ref().is_some_and(|all| all.contains(&Slot::Pointer))
    }

    /// Whether a prototype says that the result is an integer which is narrower than a pointer.
    pub(crate) fn returns_int(&self) -> bool {
        self.parameters.is_some() && self.result == Slot::Integer
    }
}
