//! One skim over every entry, which keeps only names, offsets and code ranges.

use crate::error::Result;
use crate::sections::Reader;
use crate::units::{go, number_of, Entry, Unit, Units};
use gimli::{Abbreviation, DebuggingInformationEntry, EntriesRaw};
use std::collections::HashMap;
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

struct CodeRange {
    start: u64,
    end: u64,
    function: u32,
}

struct InlinedCall {
    origin: u32,
    caller: u32,
}

#[derive(Default)]
pub struct Index {
    tables: [Vec<Named>; 4],
    code: Vec<CodeRange>,
    inlined_calls: Vec<InlinedCall>,
    types_by_descriptor: HashMap<u64, u32>,
    constant_types: Vec<(u32, u32)>,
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

impl Index {
    pub fn build(units: &Units) -> Result<Index> {
        let mut index = Index::default();
        for position in 0..units.all.len() {
            index.skim(units, position)?;
        }
        index.code.sort_unstable_by_key(|range| range.start);
        Ok(index)
    }

    fn skim(&mut self, units: &Units, unit_position: usize) -> Result<()> {
        let unit = &units.all[unit_position];
        let mut entries = unit.inner.entries_raw(None)?;
        let mut top_level = Entry { units, unit_position, raw: DebuggingInformationEntry::null() };
        while !entries.is_empty() {
            if entries.next_depth() == 1 {
                if entries.read_entry(&mut top_level.raw)? {
                    self.add(&top_level)?;
                }
            } else if let Some(abbreviation) = entries.read_abbreviation()? {
                if abbreviation.tag() != gimli::DW_TAG_inlined_subroutine {
                    entries.skip_attributes(abbreviation.attributes())?;
                } else if let Some(origin) = read_origin(&mut entries, abbreviation, unit)? {
                    let caller = top_level.offset();
                    self.inlined_calls.push(InlinedCall { origin, caller });
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, entry: &Entry) -> Result<()> {
        let Some(table) = table_of(entry.tag()) else {
            return Ok(());
        };
        if entry.raw.has_attr(gimli::DW_AT_declaration) {
            return Ok(());
        }
        let offset = entry.offset();
        match table {
            Table::Functions => {
                for (start, end) in entry.ranges()? {
                    self.code.push(CodeRange { start: start.0, end: end.0, function: offset });
                }
            }
            Table::Types => {
                let descriptor = entry.raw.attr_value(go::RUNTIME_TYPE).and_then(number_of);
                if let Some(descriptor) = descriptor.filter(|&address| address != 0) {
                    self.types_by_descriptor.entry(descriptor).or_insert(offset);
                }
            }
            Table::Constants => {
                if let Some(type_offset) = entry.reference(gimli::DW_AT_type) {
                    self.constant_types.push((type_offset, offset));
                }
            }
            Table::Globals => {}
        }
        if let Some((value, position)) = entry.inherited(gimli::DW_AT_name) {
            let unit = &entry.units.all[position].inner;
            let name = entry.units.dwarf.attr_string(unit, value)?.slice();
            self.tables[table as usize].push(Named { name, offset });
        }
        Ok(())
    }

    pub fn table(&self, table: Table) -> &[Named] {
        &self.tables[table as usize]
    }

    /// A scan: a session asks for few names, so hashing them all would cost more.
    pub fn find(&self, table: Table, name: &str) -> Vec<u32> {
        let matching = self.table(table).iter().filter(|named| named.name == name.as_bytes());
        matching.map(|named| named.offset).collect()
    }

    pub fn function_at(&self, address: u64) -> Option<u32> {
        let following = self.code.partition_point(|range| range.start <= address);
        let range = &self.code[following.checked_sub(1)?];
        (address < range.end).then_some(range.function)
    }

    /// The functions that hold an inlined copy of the abstract function `origin`.
    pub fn functions_inlining(&self, origin: u32) -> Vec<u32> {
        let calls = self.inlined_calls.iter().filter(|call| call.origin == origin);
        let mut callers: Vec<u32> = calls.map(|call| call.caller).collect();
        callers.dedup();
        callers
    }

    pub fn type_with_descriptor(&self, descriptor: u64) -> Option<u32> {
        self.types_by_descriptor.get(&descriptor).copied()
    }

    pub fn constants_of_type(&self, type_offset: u32) -> Vec<u32> {
        let matching = self.constant_types.iter().filter(|pair| pair.0 == type_offset);
        matching.map(|pair| pair.1).collect()
    }
}

fn read_origin(
    entries: &mut EntriesRaw<Reader>,
    abbreviation: &Abbreviation,
    unit: &Unit,
) -> Result<Option<u32>> {
    let mut origin = None;
    for specification in abbreviation.attributes() {
        let attribute = entries.read_attribute(*specification)?;
        if attribute.name() == gimli::DW_AT_abstract_origin {
            origin = unit.reference(attribute.value());
        }
    }
    Ok(origin)
}
