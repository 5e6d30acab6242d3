//! Line tables, decoded one unit at a time when first needed.

use crate::error::Result;
use crate::sections::Reader;
use crate::units::{Entry, Unit, Units};
use gimli::{AttributeValue, DwAt};
use std::collections::HashMap;

pub const IS_STATEMENT: u8 = 1;
pub const PROLOGUE_END: u8 = 2;
const END_OF_SEQUENCE: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub address: u64,
    pub file: u32,
    pub line: u32,
    pub flags: u8,
}

#[derive(Default)]
pub struct Lines {
    paths: Vec<String>,
    path_ids: HashMap<String, u32>,
    /// Per unit: the path id of each of its file numbers.
    files: HashMap<usize, Vec<u32>>,
    rows: HashMap<usize, Vec<Row>>,
}

impl Lines {
    pub fn path(&self, id: u32) -> Option<&str> {
        self.paths.get(id as usize).map(String::as_str)
    }

    pub fn all_paths(&mut self, units: &Units) -> Result<&[String]> {
        for position in 0..units.all.len() {
            self.files_of(units, position)?;
        }
        Ok(&self.paths)
    }

    /// The path that an attribute such as `DW_AT_call_file` names.
    pub fn path_in(&mut self, entry: &Entry, attribute: DwAt) -> Result<Option<String>> {
        let Some((AttributeValue::FileIndex(number), position)) = entry.inherited(attribute) else {
            return Ok(None);
        };
        let id = self.files_of(entry.units, position)?.get(number as usize).copied();
        Ok(id.and_then(|id| self.path(id)).map(str::to_owned))
    }

    /// The rows that cover a function's code, in address order.
    pub fn rows_of_function(&mut self, function: &Entry) -> Result<Vec<Row>> {
        let rows = self.rows_of_unit(function.units, function.unit_position)?;
        let mut ranges = function.ranges()?;
        ranges.sort_by_key(|range| range.0 .0);
        let mut found = Vec::new();
        for (start, end) in ranges {
            let first = rows.partition_point(|row| row.address < start.0);
            let last = rows.partition_point(|row| row.address < end.0);
            let inside = rows[first..last].iter().filter(|row| row.flags & END_OF_SEQUENCE == 0);
            found.extend(inside);
        }
        Ok(found)
    }

    pub fn rows_of_line(&mut self, units: &Units, path: &str, line: u32) -> Result<Vec<Row>> {
        self.all_paths(units)?;
        let Some(&file) = self.path_ids.get(path) else {
            return Ok(Vec::new());
        };
        let mut found = Vec::new();
        for position in 0..units.all.len() {
            if self.files_of(units, position)?.contains(&file) {
                let rows = self.rows_of_unit(units, position)?.iter();
                found.extend(rows.filter(|row| {
                    row.file == file && row.line == line && row.flags & END_OF_SEQUENCE == 0
                }));
            }
        }
        Ok(found)
    }

    fn files_of(&mut self, units: &Units, position: usize) -> Result<&[u32]> {
        if !self.files.contains_key(&position) {
            let paths = read_paths(units, &units.all[position])?;
            let ids = paths.into_iter().map(|path| self.intern(path)).collect();
            self.files.insert(position, ids);
        }
        Ok(&self.files[&position])
    }

    fn intern(&mut self, path: String) -> u32 {
        *self.path_ids.entry(path).or_insert_with_key(|path| {
            self.paths.push(path.clone());
            self.paths.len() as u32 - 1
        })
    }

    fn rows_of_unit(&mut self, units: &Units, position: usize) -> Result<&[Row]> {
        if !self.rows.contains_key(&position) {
            let rows = read_rows(&units.all[position], self.files_of(units, position)?)?;
            self.rows.insert(position, rows);
        }
        Ok(&self.rows[&position])
    }
}

fn read_paths(units: &Units, unit: &Unit) -> Result<Vec<String>> {
    let Some(program) = &unit.inner.line_program else {
        return Ok(Vec::new());
    };
    let header = program.header();
    let text = |value: AttributeValue<Reader>| -> Result<String> {
        let bytes = units.dwarf.attr_string(&unit.inner, value)?;
        Ok(bytes.to_string_lossy().into_owned())
    };
    let base = unit.inner.comp_dir.map(|directory| directory.to_string_lossy());
    // Before DWARF 5, file numbers start at 1.
    let mut paths = vec![String::new(); usize::from(header.version() < 5)];
    for file in header.file_names() {
        let mut path = text(file.path_name())?;
        if let Some(directory) = file.directory(header) {
            path = join(&text(directory)?, &path);
        }
        if file.directory_index() != 0 {
            path = join(base.as_deref().unwrap_or(""), &path);
        }
        paths.push(path);
    }
    Ok(paths)
}

/// Joins by the rules of whichever system built the binary.
pub fn join(directory: &str, path: &str) -> String {
    let has_drive = matches!(path.as_bytes(), [_, b':', b'/' | b'\\', ..]);
    if path.starts_with(['/', '\\']) || has_drive || directory.is_empty() || directory == "." {
        return path.to_owned();
    }
    let path = path.strip_prefix("./").unwrap_or(path);
    format!("{}/{path}", directory.trim_end_matches('/'))
}

fn read_rows(unit: &Unit, files: &[u32]) -> Result<Vec<Row>> {
    let Some(program) = unit.inner.line_program.clone() else {
        return Ok(Vec::new());
    };
    let mut rows = Vec::new();
    let mut machine = program.rows();
    while let Some((_, row)) = machine.next_row()? {
        let Some(&file) = files.get(row.file_index() as usize) else {
            continue;
        };
        rows.push(Row {
            address: row.address(),
            file,
            line: row.line().map_or(0, |line| line.get() as u32),
            flags: (u8::from(row.is_stmt()) * IS_STATEMENT)
                | (u8::from(row.prologue_end()) * PROLOGUE_END)
                | (u8::from(row.end_sequence()) * END_OF_SEQUENCE),
        });
    }
    rows.sort_by_key(|row| row.address);
    Ok(rows)
}
