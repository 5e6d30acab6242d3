//! One type entry. The types that it mentions stay offsets, to be asked for when needed.

use crate::error::Result;
use crate::json::Wide;
use crate::units::{go, Entry};
use gimli::Endianity;
use serde::Serialize;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Member {
    pub name: String,
    type_offset: Option<u32>,
    /// From the start of the struct, in memory order.
    pub bit_offset: u64,
    /// Set for bit fields only.
    pub bit_size: Option<u64>,
    is_embedded: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Type {
    pub tag: &'static str,
    pub name: Option<String>,
    unit: usize,
    pub size: Option<u64>,
    encoding: Option<u64>,
    target: Option<u32>,
    is_declaration: bool,
    go_kind: Option<u64>,
    go_key: Option<u32>,
    go_element: Option<u32>,
    go_descriptor: Option<Wide>,
    go_dictionary_index: Option<u64>,
    pub members: Vec<Member>,
    dimensions: Vec<u64>,
    enumerators: Vec<(String, Wide)>,
}

fn tag_name(tag: gimli::DwTag) -> &'static str {
    match tag {
        gimli::DW_TAG_array_type => "array",
        gimli::DW_TAG_base_type => "base",
        gimli::DW_TAG_enumeration_type => "enum",
        gimli::DW_TAG_pointer_type | gimli::DW_TAG_reference_type => "pointer",
        gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type => "struct",
        gimli::DW_TAG_subroutine_type => "function",
        gimli::DW_TAG_typedef => "typedef",
        gimli::DW_TAG_union_type => "union",
        gimli::DW_TAG_const_type => "const",
        gimli::DW_TAG_volatile_type | gimli::DW_TAG_restrict_type | gimli::DW_TAG_atomic_type => {
            "qualifier"
        }
        _ => "unknown",
    }
}

pub fn read_type(entry: &Entry) -> Result<Type> {
    let mut read = Type {
        tag: tag_name(entry.tag()),
        name: entry.name(),
        unit: entry.unit_position,
        size: entry.number(gimli::DW_AT_byte_size),
        encoding: entry.number(gimli::DW_AT_encoding),
        target: entry.reference(gimli::DW_AT_type),
        is_declaration: entry.flag(gimli::DW_AT_declaration),
        go_kind: entry.number(go::KIND),
        go_key: entry.reference(go::KEY),
        go_element: entry.reference(go::ELEMENT),
        go_descriptor: entry.number(go::RUNTIME_TYPE).map(Wide),
        go_dictionary_index: entry.number(go::DICTIONARY_INDEX),
        members: Vec::new(),
        dimensions: Vec::new(),
        enumerators: Vec::new(),
    };
    for child in entry.children()? {
        match child.tag() {
            gimli::DW_TAG_member => read.members.push(read_member(&child)),
            gimli::DW_TAG_subrange_type => {
                let from_bound = || Some(child.number(gimli::DW_AT_upper_bound)?.wrapping_add(1));
                let count = child.number(gimli::DW_AT_count).or_else(from_bound);
                read.dimensions.push(count.unwrap_or(0));
            }
            gimli::DW_TAG_enumerator => {
                let value = child.number(gimli::DW_AT_const_value).unwrap_or(0);
                read.enumerators.push((child.name().unwrap_or_default(), Wide(value)));
            }
            _ => {}
        }
    }
    Ok(read)
}

fn read_member(entry: &Entry) -> Member {
    let bits = |name| entry.number(name).unwrap_or(0).wrapping_mul(8);
    let bit_size = entry.number(gimli::DW_AT_bit_size);
    let mut bit_offset = entry
        .number(gimli::DW_AT_data_bit_offset)
        .unwrap_or_else(|| bits(gimli::DW_AT_data_member_location));
    // The older form counts from the most significant bit of the field's storage unit.
    if let Some(from_top) = entry.number(gimli::DW_AT_bit_offset) {
        let section = gimli::Section::reader(&entry.units.dwarf.debug_info);
        let within = if gimli::Reader::endian(section).is_big_endian() {
            from_top
        } else {
            bits(gimli::DW_AT_byte_size).wrapping_sub(from_top.wrapping_add(bit_size.unwrap_or(0)))
        };
        bit_offset = bit_offset.wrapping_add(within);
    }
    Member {
        name: entry.name().unwrap_or_default(),
        type_offset: entry.reference(gimli::DW_AT_type),
        bit_offset,
        bit_size,
        is_embedded: entry.flag(go::EMBEDDED_FIELD),
    }
}
