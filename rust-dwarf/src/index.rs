//! Finds entries by name, by address and by what they refer to. Only the names are ready at once.

use crate::error::Result;
use crate::skim::{Named, Skimmed, Table};
use crate::units::{go, Units};
use std::cell::OnceCell;
use std::collections::HashMap;

/// The code of a unit or of a function.
struct CodeRange {
    start: u64,
    end: u64,
    owner: u32,
}

pub struct Index {
    skimmed: Skimmed,
    unit_code: OnceCell<Vec<CodeRange>>,
    /// For each unit.
    function_code: Vec<OnceCell<Vec<CodeRange>>>,
    /// Pairs of an abstract function and a function that holds a copy of it.
    inlinings: OnceCell<Vec<(u32, u32)>>,
    types_by_descriptor: OnceCell<HashMap<u64, u32>>,
    /// Pairs of a type and a constant.
    constant_types: OnceCell<Vec<(u32, u32)>>,
}

impl Index {
    pub fn build(units: &Units) -> Result<Index> {
        Ok(Index {
            skimmed: Skimmed::of(units)?,
            unit_code: OnceCell::new(),
            function_code: units.all.iter().map(|_| OnceCell::new()).collect(),
            inlinings: OnceCell::new(),
            types_by_descriptor: OnceCell::new(),
            constant_types: OnceCell::new(),
        })
    }

    pub fn table(&self, table: Table) -> &[Named] {
        &self.skimmed.tables[table as usize]
    }

    /// A scan: a session asks for few names, so hashing them all would cost more.
    pub fn find(&self, table: Table, name: &str) -> Vec<u32> {
        let matching = self.table(table).iter().filter(|named| named.name == name.as_bytes());
        matching.map(|named| named.offset).collect()
    }

    pub fn function_at(&self, units: &Units, address: u64) -> Result<Option<u32>> {
        let roots = units.all.iter().map(|unit| unit.absolute(unit.inner.header.root_offset()));
        if let Some(root) = owner_at(once(&self.unit_code, || code_of(units, roots))?, address) {
            if let Some(found) = self.function_in(units, units.position_of(root)?, address)? {
                return Ok(Some(found));
            }
        }
        // A unit need not say where its code is.
        let mut search = (0..units.all.len()).map(|unit| self.function_in(units, unit, address));
        search.find_map(Result::transpose).transpose()
    }

    fn function_in(&self, units: &Units, position: usize, address: u64) -> Result<Option<u32>> {
        let code = once(&self.function_code[position], || {
            let functions = &self.skimmed.functions;
            let first_of = |position: usize| match units.all.get(position) {
                Some(unit) => functions.partition_point(|&offset| offset < unit.start),
                None => functions.len(),
            };
            code_of(units, functions[first_of(position)..first_of(position + 1)].iter().copied())
        })?;
        Ok(owner_at(code, address))
    }

    /// The functions that hold an inlined copy of the abstract function `origin`.
    pub fn functions_inlining(&self, units: &Units, origin: u32) -> Result<Vec<u32>> {
        let entry = units.entry(origin)?;
        if !entry.raw.has_attr(gimli::DW_AT_inline) && !entry.ranges()?.is_empty() {
            return Ok(Vec::new());
        }
        let inlinings = once(&self.inlinings, || {
            let calls = self.skimmed.inlined_calls.iter().map(|call| (call.offset, call.caller));
            references(units, calls, gimli::DW_AT_abstract_origin)
        })?;
        let mut callers = paired_with(inlinings, origin);
        callers.dedup();
        Ok(callers)
    }

    pub fn type_with_descriptor(&self, units: &Units, descriptor: u64) -> Result<Option<u32>> {
        let types = once(&self.types_by_descriptor, || {
            let mut types = HashMap::new();
            for &Named { offset, .. } in self.table(Table::Types) {
                let found = units.entry(offset)?.number(go::RUNTIME_TYPE);
                if let Some(address) = found.filter(|&address| address != 0) {
                    types.entry(address).or_insert(offset);
                }
            }
            Ok(types)
        })?;
        Ok(types.get(&descriptor).copied())
    }

    pub fn constants_of_type(&self, units: &Units, type_offset: u32) -> Result<Vec<u32>> {
        let pairs = once(&self.constant_types, || {
            let constants = self.table(Table::Constants).iter();
            references(
                units,
                constants.map(|named| (named.offset, named.offset)),
                gimli::DW_AT_type,
            )
        })?;
        Ok(paired_with(pairs, type_offset))
    }
}

fn once<T>(cell: &OnceCell<T>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(known) => Ok(known),
        None => compute().map(|computed| cell.get_or_init(|| computed)),
    }
}

/// In address order.
fn code_of(units: &Units, owners: impl Iterator<Item = u32>) -> Result<Vec<CodeRange>> {
    let mut code = Vec::new();
    for owner in owners {
        for (start, end) in units.entry(owner)?.ranges()? {
            code.push(CodeRange { start: start.0, end: end.0, owner });
        }
    }
    code.sort_unstable_by_key(|range| range.start);
    Ok(code)
}

fn owner_at(code: &[CodeRange], address: u64) -> Option<u32> {
    let following = code.partition_point(|range| range.start <= address);
    let range = &code[following.checked_sub(1)?];
    (address < range.end).then_some(range.owner)
}

/// Replaces the first of each pair, an entry, with what its attribute refers to.
fn references(
    units: &Units,
    pairs: impl Iterator<Item = (u32, u32)>,
    attribute: gimli::DwAt,
) -> Result<Vec<(u32, u32)>> {
    let mut found = Vec::new();
    for (offset, second) in pairs {
        found.extend(units.entry(offset)?.reference(attribute).map(|first| (first, second)));
    }
    Ok(found)
}

fn paired_with(pairs: &[(u32, u32)], first: u32) -> Vec<u32> {
    pairs.iter().filter(|pair| pair.0 == first).map(|pair| pair.1).collect()
}
