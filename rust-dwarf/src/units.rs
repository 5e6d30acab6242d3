//! Compilation units, and access to an entry by its offset in `.debug_info`.

use crate::error::{Error, Result};
use crate::json::{AddressRange, Wide};
use crate::sections::{Reader, Sections};
use gimli::{AttributeValue, DebuggingInformationEntry, DwAt, DwTag, Dwarf, UnitOffset};
use serde::Serialize;

/// Go's own attributes, from `cmd/internal/dwarf`.
pub mod go {
    use gimli::DwAt;
    pub const KIND: DwAt = DwAt(0x2900);
    pub const KEY: DwAt = DwAt(0x2901);
    pub const ELEMENT: DwAt = DwAt(0x2902);
    pub const EMBEDDED_FIELD: DwAt = DwAt(0x2903);
    pub const RUNTIME_TYPE: DwAt = DwAt(0x2904);
    pub const PACKAGE_NAME: DwAt = DwAt(0x2905);
    pub const DICTIONARY_INDEX: DwAt = DwAt(0x2906);
    pub const CLOSURE_OFFSET: DwAt = DwAt(0x2907);
}

/// Real chains are two long; the limit ends a corrupt one that loops.
const MAX_ORIGIN_CHAIN: usize = 8;

pub struct Unit {
    pub start: u32,
    pub inner: gimli::Unit<Reader>,
}

impl Unit {
    pub fn absolute(&self, offset: UnitOffset) -> u32 {
        self.start.wrapping_add(offset.0 as u32)
    }

    pub fn reference(&self, value: AttributeValue<Reader>) -> Option<u32> {
        match value {
            AttributeValue::UnitRef(offset) => Some(self.absolute(offset)),
            AttributeValue::DebugInfoRef(offset) => Some(offset.0 as u32),
            _ => None,
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct UnitSummary {
    name: String,
    producer: String,
    is_go: bool,
    package_name: Option<String>,
}

pub struct Units {
    pub dwarf: Dwarf<Reader>,
    pub all: Vec<Unit>,
}

impl Units {
    pub fn load(sections: &Sections) -> Result<Units> {
        let mut dwarf = Dwarf::load(|id| Ok::<_, Error>(sections.reader(id.name())))?;
        dwarf.populate_abbreviations_cache(gimli::AbbreviationsCacheStrategy::Duplicates);
        let mut all = Vec::new();
        let mut headers = dwarf.units();
        while let Some(header) = headers.next()? {
            let start = header.offset().0 as u32;
            let inner = dwarf.unit(header)?;
            all.push(Unit { start, inner });
        }
        Ok(Units { dwarf, all })
    }

    pub fn position_of(&self, offset: u32) -> Result<usize> {
        let following = self.all.partition_point(|unit| unit.start <= offset);
        following.checked_sub(1).ok_or(Error::NoEntry(offset))
    }

    pub fn entry(&self, offset: u32) -> Result<Entry<'_>> {
        let unit_position = self.position_of(offset)?;
        let unit = &self.all[unit_position];
        let within = UnitOffset((offset - unit.start) as usize);
        Ok(Entry { units: self, unit_position, raw: unit.inner.entry(within)? })
    }

    pub fn summaries(&self) -> Result<Vec<UnitSummary>> {
        let summarise = |unit: &Unit| {
            let root = self.entry(unit.absolute(unit.inner.header.root_offset()))?;
            Ok(UnitSummary {
                name: root.name().unwrap_or_default(),
                producer: root.text(gimli::DW_AT_producer).unwrap_or_default(),
                is_go: root.number(gimli::DW_AT_language) == Some(gimli::DW_LANG_Go.0.into()),
                package_name: root.text(go::PACKAGE_NAME),
            })
        };
        self.all.iter().map(summarise).collect()
    }
}

/// One entry. Its getters also see what it inherits from an abstract origin or a declaration.
#[derive(Clone)]
pub struct Entry<'a> {
    pub units: &'a Units,
    pub unit_position: usize,
    pub raw: DebuggingInformationEntry<Reader>,
}

impl<'a> Entry<'a> {
    pub fn unit(&self) -> &'a Unit {
        &self.units.all[self.unit_position]
    }

    pub fn offset(&self) -> u32 {
        self.unit().absolute(self.raw.offset())
    }

    pub fn tag(&self) -> DwTag {
        self.raw.tag()
    }

    fn origin(&self) -> Option<Entry<'a>> {
        let link = self.raw.attr_value(gimli::DW_AT_abstract_origin);
        let link = link.or_else(|| self.raw.attr_value(gimli::DW_AT_specification))?;
        self.units.entry(self.unit().reference(link)?).ok()
    }

    /// The value, and the position of the unit that its offsets and indexes refer to.
    pub fn inherited(&self, name: DwAt) -> Option<(AttributeValue<Reader>, usize)> {
        let own = |entry: &Entry| Some((entry.raw.attr_value(name)?, entry.unit_position));
        own(self).or_else(|| {
            std::iter::successors(self.origin(), Entry::origin)
                .take(MAX_ORIGIN_CHAIN)
                .find_map(|origin| own(&origin))
        })
    }

    pub fn name(&self) -> Option<String> {
        self.text(gimli::DW_AT_name)
    }

    pub fn text(&self, name: DwAt) -> Option<String> {
        let (value, position) = self.inherited(name)?;
        let unit = &self.units.all[position].inner;
        let bytes = self.units.dwarf.attr_string(unit, value).ok()?;
        Some(bytes.to_string_lossy().into_owned())
    }

    /// A constant's 64 bits; negative ones are in two's complement.
    pub fn number(&self, name: DwAt) -> Option<u64> {
        number_of(self.inherited(name)?.0)
    }

    pub fn flag(&self, name: DwAt) -> bool {
        matches!(self.inherited(name), Some((AttributeValue::Flag(true), _)))
    }

    pub fn reference(&self, name: DwAt) -> Option<u32> {
        let (value, position) = self.inherited(name)?;
        // Go writes 0 for a type that the linker left out.
        self.units.all[position].reference(value).filter(|&offset| offset != 0)
    }

    pub fn ranges(&self) -> Result<Vec<AddressRange>> {
        let mut ranges = Vec::new();
        let mut found = self.units.dwarf.die_ranges(&self.unit().inner, &self.raw)?;
        while let Some(range) = found.next()? {
            // Linkers move the code that they discard to address 0.
            if range.begin != 0 && range.begin < range.end {
                ranges.push((Wide(range.begin), Wide(range.end)));
            }
        }
        Ok(ranges)
    }

    pub fn children(&self) -> Result<Vec<Entry<'a>>> {
        let mut tree = self.unit().inner.entries_tree(Some(self.raw.offset()))?;
        let mut nodes = tree.root()?.children();
        let mut children = Vec::new();
        while let Some(node) = nodes.next()? {
            children.push(Entry { raw: node.entry().clone(), ..*self });
        }
        Ok(children)
    }
}

fn number_of(value: AttributeValue<Reader>) -> Option<u64> {
    match value {
        AttributeValue::Sdata(signed) => Some(signed as u64),
        AttributeValue::Addr(number) | AttributeValue::FileIndex(number) => Some(number),
        AttributeValue::Encoding(encoding) => Some(encoding.0.into()),
        AttributeValue::Language(language) => Some(language.0.into()),
        other => other.udata_value(),
    }
}
