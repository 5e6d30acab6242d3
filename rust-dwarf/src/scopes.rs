//! Functions, and the tree of blocks, inlined calls and variables inside one.

use crate::error::{Error, Result};
use crate::json::{AddressRange, Wide};
use crate::lines::Lines;
use crate::units::{go, Entry};
use serde::Serialize;

/// Keeps a corrupt tree from overflowing the stack.
const MAX_NESTING: usize = 256;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Function {
    pub name: String,
    /// Empty for the abstract form of an inlined function.
    pub ranges: Vec<AddressRange>,
    unit: usize,
    line: u64,
    is_trampoline: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Variable {
    offset: u32,
    pub name: String,
    type_offset: Option<u32>,
    line: u64,
    pub role: &'static str,
    closure_offset: Option<u64>,
    constant: Option<Wide>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct InlinedCall {
    pub name: String,
    pub call_file: String,
    pub call_line: u64,
}

#[derive(Serialize)]
pub struct Scope {
    pub ranges: Vec<AddressRange>,
    pub inlined: Option<InlinedCall>,
    pub variables: Vec<Variable>,
    pub children: Vec<Scope>,
}

pub fn read_function(entry: &Entry) -> Result<Function> {
    Ok(Function {
        name: entry.name().unwrap_or_default(),
        ranges: entry.ranges()?,
        unit: entry.unit_position,
        line: entry.number(gimli::DW_AT_decl_line).unwrap_or(0),
        is_trampoline: entry.flag(gimli::DW_AT_trampoline),
    })
}

pub fn read_variable(entry: &Entry) -> Variable {
    let role = if entry.tag() != gimli::DW_TAG_formal_parameter {
        "local"
    } else if entry.flag(gimli::DW_AT_variable_parameter) {
        "result"
    } else {
        "argument"
    };
    Variable {
        offset: entry.offset(),
        name: entry.name().unwrap_or_default(),
        type_offset: entry.reference(gimli::DW_AT_type),
        line: entry.number(gimli::DW_AT_decl_line).unwrap_or(0),
        role,
        closure_offset: entry.number(go::CLOSURE_OFFSET),
        constant: entry.number(gimli::DW_AT_const_value).map(Wide),
    }
}

pub fn read_scope(entry: &Entry, lines: &mut Lines, depth: usize) -> Result<Scope> {
    if depth > MAX_NESTING {
        return Err(Error::Unsupported("scopes nested too deeply"));
    }
    let mut scope = Scope {
        ranges: entry.ranges()?,
        inlined: None,
        variables: Vec::new(),
        children: Vec::new(),
    };
    if entry.tag() == gimli::DW_TAG_inlined_subroutine {
        scope.inlined = Some(InlinedCall {
            name: entry.name().unwrap_or_default(),
            call_file: lines.path_in(entry, gimli::DW_AT_call_file)?.unwrap_or_default(),
            call_line: entry.number(gimli::DW_AT_call_line).unwrap_or(0),
        });
    }
    for child in entry.children()? {
        match child.tag() {
            gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter => {
                scope.variables.push(read_variable(&child));
            }
            gimli::DW_TAG_lexical_block | gimli::DW_TAG_inlined_subroutine => {
                scope.children.push(read_scope(&child, lines, depth + 1)?);
            }
            _ => {}
        }
    }
    Ok(scope)
}
