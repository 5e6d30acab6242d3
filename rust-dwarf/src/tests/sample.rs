//! A small program's debug information: `main.outer`, with `main.inner` inlined in it.

use crate::sections::Sections;
use gimli::write::{self, Address, AttributeValue as Value, EndianVec, LineString};
use gimli::{Encoding, LittleEndian, Register};

pub const ENTRY: u64 = 0x1000;
pub const END: u64 = 0x1020;

fn encoding(version: u16) -> Encoding {
    Encoding { format: gimli::Format::Dwarf32, version, address_size: 8 }
}

fn line_program(version: u16) -> (write::LineProgram, write::FileId) {
    let text = |text: &str| LineString::String(text.into());
    let mut program = write::LineProgram::new(
        encoding(version),
        Default::default(),
        text("/src"),
        None,
        text("main.go"),
        None,
    );
    let file = program.add_file(text("main.go"), program.default_directory(), None);
    program.begin_sequence(Some(Address::Constant(ENTRY)));
    for (offset, line) in [(0, 10), (8, 11), (16, 3)] {
        let row = program.row();
        (row.address_offset, row.file, row.line) = (offset, file, line);
        row.prologue_end = offset == 8;
        program.generate_row();
    }
    program.end_sequence(END - ENTRY);
    (program, file)
}

/// In register 3 for eight bytes of code, on the stack for eight more, then gone.
fn locations() -> write::LocationList {
    let (mut in_register, mut on_stack) = (write::Expression::new(), write::Expression::new());
    in_register.op_reg(Register(3));
    on_stack.op_fbreg(-16);
    let from = |start, data| write::Location::StartLength {
        begin: Address::Constant(start),
        length: 8,
        data,
    };
    write::LocationList(vec![from(ENTRY, in_register), from(ENTRY + 8, on_stack)])
}

pub fn sections(version: u16) -> Sections {
    let mut dwarf = write::DwarfUnit::new(encoding(version));
    let (program, file) = line_program(version);
    dwarf.unit.line_program = program;
    let list = dwarf.unit.locations.add(locations());
    let root = dwarf.unit.root();
    dwarf.unit.get_mut(root).set(gimli::DW_AT_comp_dir, Value::String("/src".into()));
    let mut add = |parent, tag, attributes: Vec<(gimli::DwAt, Value)>| {
        let id = dwarf.unit.add(parent, tag);
        for (name, value) in attributes {
            dwarf.unit.get_mut(id).set(name, value);
        }
        id
    };
    let name = |name: &str| (gimli::DW_AT_name, Value::String(name.into()));
    let start = |address| (gimli::DW_AT_low_pc, Value::Address(Address::Constant(address)));
    let number = |name, value| (name, Value::Udata(value));

    let inner = add(root, gimli::DW_TAG_subprogram, vec![name("main.inner")]);
    let code = vec![name("main.outer"), start(ENTRY), number(gimli::DW_AT_high_pc, END - ENTRY)];
    let outer = add(root, gimli::DW_TAG_subprogram, code);
    let argument = vec![name("count"), (gimli::DW_AT_location, Value::LocationListRef(list))];
    add(outer, gimli::DW_TAG_formal_parameter, argument);
    let call = vec![
        (gimli::DW_AT_abstract_origin, Value::UnitRef(inner)),
        start(ENTRY + 16),
        number(gimli::DW_AT_high_pc, 8),
        (gimli::DW_AT_call_file, Value::FileIndex(Some(file))),
        number(gimli::DW_AT_call_line, 12),
    ];
    add(outer, gimli::DW_TAG_inlined_subroutine, call);
    let flags = add(root, gimli::DW_TAG_structure_type, vec![name("flags")]);
    let field = vec![
        number(gimli::DW_AT_data_member_location, 4),
        number(gimli::DW_AT_byte_size, 4),
        number(gimli::DW_AT_bit_size, 3),
        number(gimli::DW_AT_bit_offset, 28),
    ];
    add(flags, gimli::DW_TAG_member, field);

    let mut written = write::Sections::new(EndianVec::new(LittleEndian));
    dwarf.write(&mut written).unwrap();
    let mut sections = Sections::new(true, 8);
    let keep = |id: gimli::SectionId, bytes: &EndianVec<LittleEndian>| {
        sections.add(id.name().into(), 0, bytes.slice().to_vec());
        Ok::<_, ()>(())
    };
    written.for_each(keep).unwrap();
    sections
}

pub fn frames(section: &str) -> Sections {
    use write::CallFrameInstruction::{Cfa, CfaOffset, Offset};
    let mut common = write::CommonInformationEntry::new(encoding(1), 1, -8, Register(16));
    common.add_instruction(Cfa(Register(7), 8));
    common.add_instruction(Offset(Register(16), -8));
    let length = (END - ENTRY) as u32;
    let mut description = write::FrameDescriptionEntry::new(Address::Constant(ENTRY), length);
    description.add_instruction(4, CfaOffset(40));
    let mut table = write::FrameTable::default();
    let common = table.add_cie(common);
    table.add_fde(common, description);

    let mut written = write::Sections::new(EndianVec::new(LittleEndian));
    table.write_eh_frame(&mut written.eh_frame).unwrap();
    table.write_debug_frame(&mut written.debug_frame).unwrap();
    let bytes = match section {
        ".eh_frame" => written.eh_frame.slice(),
        _ => written.debug_frame.slice(),
    };
    let mut sections = Sections::new(true, 8);
    sections.add(section.into(), 0, bytes.to_vec());
    sections
}
