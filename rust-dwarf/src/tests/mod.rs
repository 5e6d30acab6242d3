//! Each test runs on DWARF 4 and 5 that `sample` writes.

mod damage;
mod sample;

use crate::error::Error;
use crate::index::Index;
use crate::json::Wide;
use crate::lines::{self, Lines, IS_STATEMENT, PROLOGUE_END};
use crate::location::{self, Outcome, Piece, Place};
use crate::sections::Sections;
use crate::skim::Table;
use crate::units::Units;
use crate::unwind::{Rule, Unwinder};
use crate::{scopes, types};
use sample::{END, ENTRY};

fn for_each_version(check: impl Fn(&Units, &Index)) {
    for version in [4, 5] {
        let units = Units::load(&sample::sections(version)).unwrap();
        check(&units, &Index::build(&units).unwrap());
    }
}

#[test]
fn finds_functions_by_name_and_address() {
    for_each_version(|units, index| {
        let outer = index.find(Table::Functions, "main.outer")[0];
        assert_eq!(index.function_at(units, ENTRY).unwrap(), Some(outer));
        assert_eq!(index.function_at(units, END - 1).unwrap(), Some(outer));
        assert_eq!(index.function_at(units, ENTRY - 1).unwrap(), None);
        assert_eq!(index.function_at(units, END).unwrap(), None);
        assert!(index.find(Table::Types, "main.outer").is_empty());
    });
}

#[test]
fn maps_addresses_and_lines_both_ways() {
    for_each_version(|units, index| {
        let mut lines = Lines::default();
        let outer = units.entry(index.function_at(units, ENTRY).unwrap().unwrap()).unwrap();
        let rows = lines.rows_of_function(&outer).unwrap();
        let seen: Vec<_> = rows.iter().map(|row| (row.address - ENTRY, row.line)).collect();
        assert_eq!(seen, [(0, 10), (8, 11), (16, 3)]);
        assert_eq!(rows[1].flags, IS_STATEMENT | PROLOGUE_END);
        assert_eq!(lines.path(rows[0].file), Some("/src/main.go"));
        assert_eq!(lines.rows_of_line(units, "/src/main.go", 3).unwrap(), [rows[2]]);
        assert_eq!(lines.rows_of_line(units, "/src/other.go", 3).unwrap(), []);
    });
}

#[test]
fn names_inlined_calls_after_their_origin() {
    for_each_version(|units, index| {
        let outer = index.function_at(units, ENTRY).unwrap().unwrap();
        let inner = index.find(Table::Functions, "main.inner")[0];
        assert_eq!(index.functions_inlining(units, inner).unwrap(), [outer]);
        let entry = units.entry(outer).unwrap();
        let scope = scopes::read_scope(&entry, &mut Lines::default(), 0).unwrap();
        let call = scope.children[0].inlined.as_ref().unwrap();
        assert_eq!(call.name, "main.inner");
        assert_eq!((call.call_file.as_str(), call.call_line), ("/src/main.go", 12));
        assert_eq!(scope.variables[0].role, "argument");
    });
}

#[test]
fn follows_a_variable_through_its_location_list() {
    for_each_version(|units, index| {
        let outer = units.entry(index.function_at(units, ENTRY).unwrap().unwrap()).unwrap();
        let variable = &outer.children().unwrap()[0];
        let at = |pc, answers: &[u64]| {
            location::locate(variable, gimli::DW_AT_location, pc, 0, answers).unwrap()
        };
        let whole = |place| Outcome::Done { pieces: vec![Piece { size: None, place }] };
        assert_eq!(at(ENTRY, &[]), whole(Place::Register { register: 3 }));
        assert_eq!(at(ENTRY + 8, &[]), Outcome::NeedsFrameBase);
        assert_eq!(at(ENTRY + 8, &[0x7000]), whole(Place::Memory { address: Wide(0x6ff0) }));
        assert_eq!(at(ENTRY + 16, &[]), Outcome::Done { pieces: vec![] });
    });
}

#[test]
fn counts_old_style_bit_fields_in_memory_order() {
    for_each_version(|units, index| {
        let entry = units.entry(index.find(Table::Types, "flags")[0]).unwrap();
        let member = &types::read_type(&entry).unwrap().members[0];
        assert_eq!((member.bit_offset, member.bit_size), (33, Some(3)));
    });
}

#[test]
fn unwinds_by_either_section() {
    for section in [".debug_frame", ".eh_frame"] {
        let unwinder = Unwinder::new(&sample::frames(section)).unwrap();
        let at = |pc| unwinder.rules_at(pc).unwrap();
        assert_eq!(at(ENTRY).unwrap().cfa, Rule::Register { register: 7, offset: 8 });
        let body = at(ENTRY + 8).unwrap();
        assert_eq!(body.cfa, Rule::Register { register: 7, offset: 40 });
        assert_eq!(body.registers, [(16, Rule::SavedAtCfa { offset: -8 })]);
        assert!(at(END).is_none());
    }
}

#[test]
fn ends_an_expression_that_loops() {
    let jump_to_self = [gimli::DW_OP_skip.0, 0xfd, 0xff];
    let outcome = location::evaluate(Sections::new(true, 8).wrap(&jump_to_self), 8, None, &[]);
    assert_eq!(outcome, Err(Error::Malformed(gimli::Error::TooManyIterations)));
}

#[test]
fn refuses_a_truncated_section() {
    let mut sections = sample::sections(5);
    let cut = sections.reader(".debug_info").slice()[..20].to_vec();
    sections.add(".debug_info".into(), 0, cut);
    assert!(matches!(Units::load(&sections), Err(Error::Malformed(_))));
}

#[test]
fn joins_paths_of_any_system() {
    assert_eq!(lines::join("/src/", "./a.c"), "/src/a.c");
    assert_eq!(lines::join(".", "example.com/a.go"), "example.com/a.go");
    assert_eq!(lines::join("/src", "C:/work/a.go"), "C:/work/a.go");
}
