//! How to get past an entry without decoding it, worked out once for each abbreviation.

use crate::units::Unit;
use gimli::{Abbreviation, AttributeSpecification, DwTag, EntriesRaw, UnitOffset};
use std::sync::Arc;

#[derive(Clone, Copy)]
enum Part {
    Fixed(usize),
    Number,
    Text,
    /// A number, and as many bytes.
    Block,
    /// One byte, and as many more.
    ShortBlock,
    /// Left to gimli.
    Rare(AttributeSpecification),
}

pub struct Stride {
    pub tag: DwTag,
    pub has_children: bool,
    pub is_declaration: bool,
    /// Go writes the name first, and in place.
    pub starts_with_name: bool,
    parts: Vec<Part>,
}

impl Stride {
    fn of(unit: &Unit, abbreviation: &Abbreviation) -> Stride {
        let attributes = abbreviation.attributes();
        let mut parts = Vec::new();
        for attribute in attributes {
            match (part_of(unit, attribute), parts.last_mut()) {
                (Part::Fixed(size), Some(Part::Fixed(sum))) => *sum += size,
                (part, _) => parts.push(part),
            }
        }
        Stride {
            tag: abbreviation.tag(),
            has_children: abbreviation.has_children(),
            is_declaration: attributes.iter().any(|found| found.name() == gimli::DW_AT_declaration),
            starts_with_name: attributes.first().is_some_and(|first| {
                first.name() == gimli::DW_AT_name && first.form() == gimli::DW_FORM_string
            }),
            parts,
        }
    }

    /// The position after the attributes that start at `at`.
    #[inline(never)]
    pub fn pass(&self, unit: &Unit, bytes: &[u8], mut at: usize) -> Option<usize> {
        for part in &self.parts {
            at = match *part {
                Part::Fixed(size) => at + size,
                Part::Number => read_number(bytes, at)?.1,
                Part::Text => end_of_text(bytes, at)? + 1,
                Part::Block => {
                    let (size, start) = read_number(bytes, at)?;
                    start.checked_add(size).filter(|&end| end <= bytes.len())?
                }
                Part::ShortBlock => at + 1 + usize::from(*bytes.get(at)?),
                Part::Rare(attribute) => pass_rare(unit, attribute, at)?,
            };
        }
        (at <= bytes.len()).then_some(at)
    }
}

fn part_of(unit: &Unit, attribute: &AttributeSpecification) -> Part {
    match (attribute.size(&unit.inner.header), attribute.form()) {
        (Some(size), _) => Part::Fixed(size),
        (_, gimli::DW_FORM_udata | gimli::DW_FORM_sdata | gimli::DW_FORM_addrx) => Part::Number,
        (_, gimli::DW_FORM_string) => Part::Text,
        (_, gimli::DW_FORM_block | gimli::DW_FORM_exprloc) => Part::Block,
        (_, gimli::DW_FORM_block1) => Part::ShortBlock,
        _ => Part::Rare(*attribute),
    }
}

#[inline(never)]
fn pass_rare(unit: &Unit, attribute: AttributeSpecification, at: usize) -> Option<usize> {
    let gimli::Unit { header, abbreviations, .. } = &unit.inner;
    let input = header.range_from(UnitOffset(at)..).ok()?;
    let mut entries = EntriesRaw::new(input, header.encoding(), abbreviations, UnitOffset(at));
    entries.skip_attributes(&[attribute]).ok()?;
    Some(entries.next_offset().0)
}

/// An unsigned LEB128, and the position after it. Bits that do not fit are dropped.
pub fn read_number(bytes: &[u8], mut at: usize) -> Option<(usize, usize)> {
    let (mut value, mut shift) = (0, 0);
    loop {
        let byte = *bytes.get(at)?;
        at += 1;
        value |= usize::from(byte & 0x7f).checked_shl(shift).unwrap_or(0);
        if byte < 0x80 {
            return Some((value, at));
        }
        shift = shift.saturating_add(7);
    }
}

/// The position of the NUL. Names are long, so it looks at eight bytes at a time.
pub fn end_of_text(bytes: &[u8], mut at: usize) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xff;
    while let Some(chunk) = bytes.get(at..)?.first_chunk::<8>() {
        let word = u64::from_le_bytes(*chunk);
        let zeros = word.wrapping_sub(ONES) & !word & (ONES << 7);
        if zeros != 0 {
            return Some(at + zeros.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    Some(at + bytes[at..].iter().position(|&byte| byte == 0)?)
}

/// Codes count from 1, so one above this is damage.
const MAX_CODE: usize = 1 << 20;

/// Those of the latest unit, by code. Go's units all have the same.
#[derive(Default)]
pub struct Strides {
    source: Option<(Arc<gimli::Abbreviations>, gimli::Encoding)>,
    known: Vec<Option<Stride>>,
}

impl Strides {
    pub fn enter(&mut self, unit: &Unit) {
        let (table, encoding) = (&unit.inner.abbreviations, unit.inner.encoding());
        let last = self.source.replace((table.clone(), encoding));
        if !last.is_some_and(|last| Arc::ptr_eq(&last.0, table) && last.1 == encoding) {
            self.known.clear();
        }
    }

    pub fn get(&mut self, unit: &Unit, code: usize) -> Option<&Stride> {
        if !matches!(self.known.get(code), Some(Some(_))) {
            self.learn(unit, code)?;
        }
        self.known[code].as_ref()
    }

    #[inline(never)]
    fn learn(&mut self, unit: &Unit, code: usize) -> Option<()> {
        let abbreviation = unit.inner.abbreviations.get(code as u64).filter(|_| code < MAX_CODE)?;
        self.known.resize_with(self.known.len().max(code + 1), || None);
        self.known[code] = Some(Stride::of(unit, abbreviation));
        Some(())
    }
}
