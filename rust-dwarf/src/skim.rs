//! One pass over every entry, which decodes no attribute and only notes where things are.
//!
//! The functions are kept small and apart. V8 optimises a function only for its later calls, and
//! takes longer to optimise a large one than the pass takes.

use crate::error::Result;
use crate::sections::Reader;
use crate::units::{Unit, Units};
use gimli::{Abbreviation, AttributeSpecification, EntriesRaw, Section};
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

type Entries<'a> = EntriesRaw<'a, Reader>;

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
        let mut skimmed = Skimmed::default();
        for unit in &units.all {
            let mut entries = unit.inner.entries_raw(None)?;
            while !entries.is_empty() {
                skimmed.pass_tree(units, unit, &mut entries)?;
            }
        }
        Ok(skimmed)
    }

    /// Passes the unit's own entry, or else one of its children with all that is inside.
    #[inline(never)]
    fn pass_tree(&mut self, units: &Units, unit: &Unit, entries: &mut Entries) -> Result<()> {
        let top = unit.absolute(entries.next_offset());
        loop {
            let (offset, depth) = (unit.absolute(entries.next_offset()), entries.next_depth());
            if let Some(abbreviation) = entries.read_abbreviation()? {
                if abbreviation.tag() == gimli::DW_TAG_inlined_subroutine {
                    self.inlined_calls.push(InlinedCall { offset, caller: top });
                }
                match table_of(abbreviation.tag()).filter(|_| depth == 1) {
                    Some(table) => self.note(units, unit, entries, abbreviation, table, offset)?,
                    None => skip(entries, abbreviation.attributes())?,
                }
            }
            if entries.is_empty() || entries.next_depth() <= 1 {
                return Ok(());
            }
        }
    }

    #[inline(never)]
    fn note(
        &mut self,
        units: &Units,
        unit: &Unit,
        entries: &mut Entries,
        abbreviation: &Abbreviation,
        table: Table,
        offset: u32,
    ) -> Result<()> {
        let attributes = abbreviation.attributes();
        if attributes.iter().any(|found| found.name() == gimli::DW_AT_declaration) {
            return skip(entries, attributes);
        }
        if matches!(table, Table::Functions) {
            self.functions.push(offset);
        }
        // Go writes the name first, and in place.
        let name = match attributes.split_first() {
            Some((first, rest))
                if first.name() == gimli::DW_AT_name && first.form() == gimli::DW_FORM_string =>
            {
                let start = unit.absolute(entries.next_offset()) as usize;
                skip(entries, &[*first])?;
                let nul = unit.absolute(entries.next_offset()) as usize - 1;
                skip(entries, rest)?;
                units.dwarf.debug_info.reader().slice().get(start..nul)
            }
            _ => {
                skip(entries, attributes)?;
                decode_name(units, offset)?
            }
        };
        self.tables[table as usize].extend(name.map(|name| Named { name, offset }));
        Ok(())
    }
}

#[inline(never)]
fn skip(entries: &mut Entries, attributes: &[AttributeSpecification]) -> Result<()> {
    Ok(entries.skip_attributes(attributes)?)
}

#[inline(never)]
fn decode_name(units: &Units, offset: u32) -> Result<Option<&'static [u8]>> {
    let Some((value, position)) = units.entry(offset)?.inherited(gimli::DW_AT_name) else {
        return Ok(None);
    };
    Ok(Some(units.dwarf.attr_string(&units.all[position].inner, value)?.slice()))
}
