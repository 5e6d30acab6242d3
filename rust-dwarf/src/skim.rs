//! One pass over every entry, which decodes no attribute and only notes where things are.
//!
//! The functions are kept small and apart. V8 optimises a function only for its later calls, and
//! takes longer to optimise a large one than the pass takes.

use crate::error::{Error, Result};
use crate::strides::{end_of_text, read_number, Stride, Strides};
use crate::units::{Unit, Units};
use gimli::{Section, UnitOffset};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
#[derive(Clone, Copy)]
pub enum Table {
    Functions,
    Types,
    Globals,
    Constants,
}

pub struct Named {
    pub name: &'static [u8],
    pub offset: u32,
}

pub struct InlinedCall {
    pub offset: u32,
    pub caller: u32,
}

/// Every list is in the order of offsets.
#[derive(Default)]
pub struct Skimmed {
    pub tables: [Vec<Named>; 4],
    /// With those that have no name.
    pub functions: Vec<u32>,
    pub inlined_calls: Vec<InlinedCall>,
}

/// A place among the entries of one unit.
struct Cursor<'a> {
    unit: &'a Unit,
    /// The whole unit, with its header.
    bytes: &'static [u8],
    at: usize,
    depth: isize,
}

fn table_of(tag: gimli::DwTag) -> Option<Table> {
    match tag {
        gimli::DW_TAG_subprogram => Some(Table::Functions),
        gimli::DW_TAG_variable => Some(Table::Globals),
        gimli::DW_TAG_constant => Some(Table::Constants),
        gimli::DW_TAG_array_type
        | gimli::DW_TAG_base_type
        | gimli::DW_TAG_enumeration_type
        | gimli::DW_TAG_pointer_type
        | gimli::DW_TAG_structure_type
        | gimli::DW_TAG_subroutine_type
        | gimli::DW_TAG_typedef
        | gimli::DW_TAG_union_type => Some(Table::Types),
        _ => None,
    }
}

impl Skimmed {
    pub fn of(units: &Units) -> Result<Skimmed> {
        let (mut skimmed, mut strides) = (Skimmed::default(), Strides::default());
        for unit in &units.all {
            let header = &unit.inner.header;
            let rest = &units.dwarf.debug_info.reader().slice()[unit.start as usize..];
            let bytes = &rest[..header.length_including_self()];
            let mut cursor = Cursor { unit, bytes, at: header.root_offset().0, depth: 0 };
            strides.enter(unit);
            while cursor.at < bytes.len() {
                skimmed.pass_tree(units, &mut strides, &mut cursor)?;
            }
        }
        Ok(skimmed)
    }

    /// Passes the unit's own entry, or else one of its children with all that is inside.
    #[inline(never)]
    fn pass_tree(
        &mut self,
        units: &Units,
        strides: &mut Strides,
        cursor: &mut Cursor,
    ) -> Result<()> {
        let &mut Cursor { unit, bytes, .. } = cursor;
        let top = unit.absolute(UnitOffset(cursor.at));
        loop {
            let offset = unit.absolute(UnitOffset(cursor.at));
            let damaged = || Error::Damaged(offset);
            let (code, start) = read_number(bytes, cursor.at).ok_or_else(damaged)?;
            if code == 0 {
                (cursor.at, cursor.depth) = (start, cursor.depth - 1);
            } else {
                let stride = strides.get(unit, code).ok_or_else(damaged)?;
                cursor.at = stride.pass(unit, bytes, start).ok_or_else(damaged)?;
                if stride.tag == gimli::DW_TAG_inlined_subroutine {
                    self.inlined_calls.push(InlinedCall { offset, caller: top });
                }
                if cursor.depth == 1 && !stride.is_declaration {
                    self.note(units, stride, &bytes[start..], offset)?;
                }
                cursor.depth += isize::from(stride.has_children);
            }
            if cursor.at == bytes.len() || cursor.depth <= 1 {
                return Ok(());
            }
        }
    }

    #[inline(never)]
    fn note(
        &mut self,
        units: &Units,
        stride: &Stride,
        attributes: &'static [u8],
        offset: u32,
    ) -> Result<()> {
        let Some(table) = table_of(stride.tag) else {
            return Ok(());
        };
        if matches!(table, Table::Functions) {
            self.functions.push(offset);
        }
        let name = match stride.starts_with_name {
            true => end_of_text(attributes, 0).map(|end| &attributes[..end]),
            false => decode_name(units, offset)?,
        };
        self.tables[table as usize].extend(name.map(|name| Named { name, offset }));
        Ok(())
    }
}

#[inline(never)]
fn decode_name(units: &Units, offset: u32) -> Result<Option<&'static [u8]>> {
    let Some((value, position)) = units.entry(offset)?.inherited(gimli::DW_AT_name) else {
        return Ok(None);
    };
    Ok(Some(units.dwarf.attr_string(&units.all[position].inner, value)?.slice()))
}
