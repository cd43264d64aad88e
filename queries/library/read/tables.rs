//! Reads a summary's types and positions. The memory model trusts them, so each is checked here.

use crate::library::container::Refusal;
use crate::library::schema::{self as file, Content};
use crate::memory::{Path, Position, PositionData, Pun, Rooting};
use crate::types::{
    Digest, Label, Layout, MAX_SIZE, Member, Pointee, Scalar, Shape, Signature, SignatureData, Slot,
};

#[derive(Default)]
pub(super) struct Tables {
    digests: Vec<Digest>,
    signatures: Vec<Signature>,
    pub(super) layouts: Vec<Layout>,
    positions: Vec<Position>,
}

pub(super) fn entry<T: Copy>(table: &[T], index: u32) -> Result<T, Refusal> {
    table.get(index as usize).copied().ok_or(Refusal::Corrupt("it refers to an entry that it does not have"))
}

pub(super) fn require(holds: bool, fault: &'static str) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(Refusal::Corrupt(fault)) }
}

impl Tables {
    pub(super) fn read(content: &Content) -> Result<Self, Refusal> {
        let signature = |signature: &file::Signature| {
            Signature::new(SignatureData {
                result: slot(signature.result),
                parameters: signature.parameters.as_ref().map(|all| all.iter().copied().map(slot).collect()),
                is_variadic: signature.is_variadic,
            })
        };
        let signatures = content.signatures.iter().map(signature).collect();
        let mut tables = Self { digests: content.digests.clone(), signatures, ..Self::default() };
        for layout in &content.layouts {
            tables.layouts.push(tables.read_layout(layout)?);
        }
        for position in &content.positions {
            tables.positions.push(Position::new(tables.read_position(position)?));
        }
        Ok(tables)
    }

    pub(super) fn signature(&self, index: file::SignatureIndex) -> Result<Signature, Refusal> {
        entry(&self.signatures, index)
    }

    pub(super) fn layout(&self, index: file::LayoutIndex) -> Result<Layout, Refusal> {
        entry(&self.layouts, index)
    }

    pub(super) fn position(&self, index: file::PositionIndex) -> Result<Position, Refusal> {
        entry(&self.positions, index)
    }

    fn label(&self, digest: file::DigestIndex, index: u32) -> Result<Label, Refusal> {
        Ok(Label::hidden(entry(&self.digests, digest)?, index))
    }

    pub(super) fn scalar(&self, scalar: file::Scalar) -> Result<Scalar, Refusal> {
        Ok(match scalar {
            file::Scalar::Byte => Scalar::Byte,
            file::Scalar::Small => Scalar::Small,
            file::Scalar::Float => Scalar::Float,
            file::Scalar::Narrow => Scalar::Narrow,
            file::Scalar::Word => Scalar::Word,
            file::Scalar::Code => Scalar::Code,
            file::Scalar::VoidPointer => Scalar::Pointer(Pointee::Void),
            file::Scalar::BytePointer => Scalar::Pointer(Pointee::Byte),
            file::Scalar::OtherPointer => Scalar::Pointer(Pointee::Other),
            file::Scalar::RecordPointer(tag) => Scalar::Pointer(Pointee::Record(self.label(tag, 0)?)),
        })
    }

    pub(super) fn pun(&self, from: file::Scalar, to: file::Scalar) -> Result<Pun, Refusal> {
        Ok(Pun { from: self.scalar(from)?, to: self.scalar(to)? })
    }

    fn read_layout(&self, layout: &file::Layout) -> Result<Layout, Refusal> {
        const IMPOSSIBLE: &str = "it has a type that C does not";
        require(layout.size <= 2 * MAX_SIZE && (1..=MAX_SIZE).contains(&layout.align), IMPOSSIBLE)?;
        let shape = match layout.shape {
            file::Shape::Scalar(scalar) => Shape::Scalar(self.scalar(scalar)?),
            file::Shape::Array(element) => {
                let element = self.layout(element)?;
                require(!element.is_array(), IMPOSSIBLE)?;
                Shape::Array(element)
            }
            file::Shape::Record(ref record) => {
                let mut offset = 0u64;
                let member = |(member, index): (&file::Member, u32)| {
                    offset = offset.saturating_add(member.advance);
                    require(offset <= layout.size, IMPOSSIBLE)?;
                    let name = member.name.map(|name| self.label(name, index)).transpose()?;
                    Ok(Member { name, offset, layout: self.layout(member.layout)? })
                };
                Shape::Record {
                    members: record.members.iter().zip(0..).map(member).collect::<Result<_, _>>()?,
                    name: record.tag.map(|tag| self.label(tag, 0)).transpose()?,
                    is_union: record.is_union,
                }
            }
            file::Shape::Function(signature) => Shape::Function(self.signature(signature)?),
            file::Shape::Literal => Shape::Literal,
            file::Shape::Opaque => Shape::Opaque,
        };
        Ok(Layout::of_shape(layout.size, layout.align, shape))
    }

    fn read_position(&self, position: &file::Position) -> Result<PositionData, Refusal> {
        let path = |root, steps: &[u32], rooting| {
            let root = self.layout(root)?;
            steps
                .iter()
                .try_fold(root, |layout, &step| Ok(entry(layout.element().members(), step)?.layout))?;
            Ok(PositionData::Path(Path { root, steps: steps.into(), rooting }))
        };
        match *position {
            file::Position::Start => Ok(PositionData::Start),
            file::Position::Carved => Ok(PositionData::Carved),
            file::Position::Element => Ok(PositionData::Element),
            file::Position::Anywhere => Ok(PositionData::Anywhere),
            file::Position::Slots => Ok(PositionData::Slots),
            file::Position::Punned(base, from, to) => {
                Ok(PositionData::Punned(self.position(base)?, self.pun(from, to)?))
            }
            file::Position::Declared(root) => path(root, &[], Rooting::Declared),
            file::Position::Allocated(root) => path(root, &[], Rooting::Allocated),
            file::Position::Part(root, ref steps) => path(root, steps, Rooting::Part),
        }
    }
}

fn slot(slot: file::Slot) -> Slot {
    match slot {
        file::Slot::Void => Slot::Void,
        file::Slot::Integer => Slot::Integer,
        file::Slot::Word => Slot::Word,
        file::Slot::Pointer => Slot::Pointer,
        file::Slot::Float => Slot::Float,
        file::Slot::Record => Slot::Record,
    }
}
