//! sonde's DWARF decoder: the queries that cross the WASM boundary.
//!
//! Entries are named by their offset in `.debug_info`, and addresses are link-time ones. Bulk
//! answers are typed arrays or NUL-separated text; structured ones are JSON, whose shapes
//! `src/binary/dwarf-records.ts` repeats.

mod error;
mod index;
mod json;
mod lines;
mod location;
mod scopes;
mod sections;
mod skim;
mod strides;
#[cfg(test)]
mod tests;
mod types;
mod units;
mod unwind;

use index::Index;
use lines::{Lines, Row};
use sections::Sections;
use skim::Table;
use units::Units;
use unwind::Unwinder;
use wasm_bindgen::prelude::*;

type Answer<T> = Result<T, JsError>;

#[wasm_bindgen]
pub struct Decoder {
    sections: Sections,
    units: Units,
    index: Index,
    lines: Lines,
    unwinder: Option<Unwinder>,
}

fn to_json(value: impl serde::Serialize) -> Answer<String> {
    Ok(serde_json::to_string(&value)?)
}

/// Four numbers a row: address, file id, line, flags.
fn flatten(rows: Vec<Row>) -> Vec<u64> {
    let columns = |row: Row| [row.address, row.file.into(), row.line.into(), row.flags.into()];
    rows.into_iter().flat_map(columns).collect()
}

#[wasm_bindgen]
impl Decoder {
    #[wasm_bindgen(constructor)]
    pub fn new(sections: Sections) -> Answer<Decoder> {
        let units = Units::load(&sections)?;
        Ok(Decoder {
            index: Index::build(&units)?,
            sections,
            units,
            lines: Lines::default(),
            unwinder: None,
        })
    }

    pub fn units(&self) -> Answer<String> {
        to_json(self.units.summaries()?)
    }

    pub fn names(&self, table: Table) -> String {
        let names: Vec<&[u8]> = self.index.table(table).iter().map(|named| named.name).collect();
        String::from_utf8_lossy(&names.join(&0)).into_owned()
    }

    /// In the order of `names`.
    pub fn offsets(&self, table: Table) -> Vec<u32> {
        self.index.table(table).iter().map(|named| named.offset).collect()
    }

    pub fn find(&self, table: Table, name: &str) -> Vec<u32> {
        self.index.find(table, name)
    }

    #[wasm_bindgen(js_name = functionAt)]
    pub fn function_at(&self, address: u64) -> Answer<Option<u32>> {
        Ok(self.index.function_at(&self.units, address)?)
    }

    #[wasm_bindgen(js_name = functionsInlining)]
    pub fn functions_inlining(&self, origin: u32) -> Answer<Vec<u32>> {
        Ok(self.index.functions_inlining(&self.units, origin)?)
    }

    #[wasm_bindgen(js_name = typeWithDescriptor)]
    pub fn type_with_descriptor(&self, descriptor: u64) -> Answer<Option<u32>> {
        Ok(self.index.type_with_descriptor(&self.units, descriptor)?)
    }

    #[wasm_bindgen(js_name = constantsOfType)]
    pub fn constants_of_type(&self, type_offset: u32) -> Answer<Vec<u32>> {
        Ok(self.index.constants_of_type(&self.units, type_offset)?)
    }

    #[wasm_bindgen(js_name = readFunction)]
    pub fn read_function(&self, offset: u32) -> Answer<String> {
        to_json(scopes::read_function(&self.units.entry(offset)?)?)
    }

    #[wasm_bindgen(js_name = readScope)]
    pub fn read_scope(&mut self, function: u32) -> Answer<String> {
        to_json(scopes::read_scope(&self.units.entry(function)?, &mut self.lines, 0)?)
    }

    #[wasm_bindgen(js_name = readVariable)]
    pub fn read_variable(&self, offset: u32) -> Answer<String> {
        to_json(scopes::read_variable(&self.units.entry(offset)?))
    }

    #[wasm_bindgen(js_name = readType)]
    pub fn read_type(&self, offset: u32) -> Answer<String> {
        to_json(types::read_type(&self.units.entry(offset)?)?)
    }

    pub fn paths(&mut self) -> Answer<String> {
        Ok(self.lines.all_paths(&self.units)?.join("\0"))
    }

    pub fn path(&self, id: u32) -> Option<String> {
        self.lines.path(id).map(str::to_owned)
    }

    #[wasm_bindgen(js_name = rowsOfFunction)]
    pub fn rows_of_function(&mut self, function: u32) -> Answer<Vec<u64>> {
        Ok(flatten(self.lines.rows_of_function(&self.units.entry(function)?)?))
    }

    #[wasm_bindgen(js_name = rowsOfLine)]
    pub fn rows_of_line(&mut self, path: &str, line: u32) -> Answer<Vec<u64>> {
        Ok(flatten(self.lines.rows_of_line(&self.units, path, line)?))
    }

    /// A variable's location, or a function's frame base.
    pub fn locate(&self, offset: u32, pc: u64, bias: u64, answers: &[u64]) -> Answer<String> {
        let entry = self.units.entry(offset)?;
        let attribute = match entry.tag() {
            gimli::DW_TAG_subprogram => gimli::DW_AT_frame_base,
            _ => gimli::DW_AT_location,
        };
        to_json(location::locate(&entry, attribute, pc, bias, answers)?)
    }

    pub fn evaluate(&self, code: &[u8], initial: Option<u64>, answers: &[u64]) -> Answer<String> {
        let (code, address_size) = (self.sections.wrap(code), self.sections.address_size());
        to_json(location::evaluate(code, address_size, initial, answers)?)
    }

    #[wasm_bindgen(js_name = unwindRules)]
    pub fn unwind_rules(&mut self, pc: u64) -> Answer<String> {
        let unwinder = match &self.unwinder {
            Some(unwinder) => unwinder,
            None => self.unwinder.insert(Unwinder::new(&self.sections)?),
        };
        to_json(unwinder.rules_at(pc)?)
    }
}
