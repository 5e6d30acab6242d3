//! Call frame information from `.debug_frame` and `.eh_frame`.

use crate::error::Result;
use crate::sections::{Reader, Sections};
use gimli::Reader as _;
use gimli::{BaseAddresses, CfaRule, CieOrFde, DebugFrame, EhFrame, RegisterRule, UnwindSection};
use serde::Serialize;

#[derive(Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Rule {
    Undefined,
    Register { register: u16, offset: i64 },
    SavedAtCfa { offset: i64 },
    Cfa { offset: i64 },
    SavedAtExpression { code: Vec<u8> },
    Expression { code: Vec<u8> },
}

/// How to get the caller's registers at one address.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Rules {
    pub cfa: Rule,
    pub return_address_column: u16,
    pub registers: Vec<(u16, Rule)>,
    is_signal_frame: bool,
}

/// The start and end of its code, and its offset in the section.
type Description = (u64, u64, usize);

struct Table<S> {
    section: S,
    bases: BaseAddresses,
    /// By address.
    descriptions: Vec<Description>,
}

impl<S: UnwindSection<Reader>> Table<S> {
    fn new(section: S, bases: BaseAddresses, mut descriptions: Vec<Description>) -> Self {
        descriptions.sort_unstable();
        Table { section, bases, descriptions }
    }

    #[inline(never)]
    fn index(section: S, bases: BaseAddresses) -> Result<Self> {
        let mut descriptions = Vec::new();
        let mut entries = section.entries(&bases);
        while Self::note_next(&mut entries, &mut descriptions)? {}
        Ok(Self::new(section, bases, descriptions))
    }

    /// False at the end. It is a function of its own for the reason that `skim` gives.
    #[inline(never)]
    fn note_next(
        entries: &mut gimli::CfiEntriesIter<S, Reader>,
        descriptions: &mut Vec<Description>,
    ) -> Result<bool> {
        let entry = entries.next()?;
        if let Some(CieOrFde::Fde(partial)) = &entry {
            let fde = partial.parse(S::cie_from_offset)?;
            descriptions.push((fde.initial_address(), fde.end_address(), fde.offset()));
        }
        Ok(entry.is_some())
    }

    fn rules_at(&self, pc: u64) -> Result<Option<Rules>> {
        let following = self.descriptions.partition_point(|found| found.0 <= pc);
        let candidate = self.descriptions[..following].last();
        let Some(&(_, _, offset)) = candidate.filter(|found| pc < found.1) else {
            return Ok(None);
        };
        let Table { section, bases, .. } = self;
        let fde = section.fde_from_offset(bases, offset.into(), S::cie_from_offset)?;
        let mut context = gimli::UnwindContext::new();
        let row = fde.unwind_info_for_address(section, bases, &mut context, pc)?;
        let code_of = |expression: gimli::UnwindExpression<usize>| -> Result<Vec<u8>> {
            Ok(expression.get(section)?.0.to_vec())
        };
        let cfa = match *row.cfa() {
            CfaRule::RegisterAndOffset { register, offset } => {
                Rule::Register { register: register.0, offset }
            }
            CfaRule::Expression(found) => Rule::Expression { code: code_of(found)? },
        };
        let mut registers = Vec::new();
        for (register, rule) in row.registers() {
            let rule = match *rule {
                RegisterRule::SameValue => Rule::Register { register: register.0, offset: 0 },
                RegisterRule::Register(other) => Rule::Register { register: other.0, offset: 0 },
                RegisterRule::Offset(offset) => Rule::SavedAtCfa { offset },
                RegisterRule::ValOffset(offset) => Rule::Cfa { offset },
                RegisterRule::Expression(found) => {
                    Rule::SavedAtExpression { code: code_of(found)? }
                }
                RegisterRule::ValExpression(found) => Rule::Expression { code: code_of(found)? },
                _ => Rule::Undefined,
            };
            registers.push((register.0, rule));
        }
        Ok(Some(Rules {
            cfa,
            return_address_column: fde.cie().return_address_register().0,
            registers,
            is_signal_frame: fde.is_signal_trampoline(),
        }))
    }
}

/// In `.debug_frame` addresses are plain, so the common entry need not be parsed again for each.
fn list_plainly(section: Reader, address_size: u8) -> Result<Vec<Description>> {
    let mut descriptions = Vec::new();
    let mut rest = section;
    while !rest.is_empty() {
        let offset = section.len() - rest.len();
        descriptions.extend(next_code(&mut rest, address_size)?.map(|(a, b)| (a, b, offset)));
    }
    Ok(descriptions)
}

/// None for a common entry, and for padding.
#[inline(never)]
fn next_code(rest: &mut Reader, address_size: u8) -> Result<Option<(u64, u64)>> {
    let (length, format) = rest.read_initial_length()?;
    let mut entry = gimli::Reader::split(rest, length)?;
    if entry.is_empty() {
        return Ok(None);
    }
    let id = gimli::Reader::split(&mut entry, format.word_size().into())?;
    if id.iter().all(|&byte| byte == 0xff) {
        return Ok(None);
    }
    let start = entry.read_address(address_size)?;
    Ok(Some((start, start.wrapping_add(entry.read_address(address_size)?))))
}

pub struct Unwinder {
    debug_frame: Table<DebugFrame<Reader>>,
    eh_frame: Table<EhFrame<Reader>>,
}

impl Unwinder {
    pub fn new(sections: &Sections) -> Result<Unwinder> {
        // The vendor only names one opcode, which no other CPU of Go's uses.
        let mut debug_frame = DebugFrame::from(sections.reader(".debug_frame"));
        debug_frame.set_address_size(sections.address_size());
        debug_frame.set_vendor(gimli::Vendor::AArch64);
        let mut eh_frame = EhFrame::from(sections.reader(".eh_frame"));
        eh_frame.set_address_size(sections.address_size());
        eh_frame.set_vendor(gimli::Vendor::AArch64);
        let bases = BaseAddresses::default().set_eh_frame(sections.address(".eh_frame"));
        let listed = list_plainly(sections.reader(".debug_frame"), sections.address_size())?;
        Ok(Unwinder {
            debug_frame: Table::new(debug_frame, BaseAddresses::default(), listed),
            eh_frame: Table::index(eh_frame, bases)?,
        })
    }

    pub fn rules_at(&self, pc: u64) -> Result<Option<Rules>> {
        match self.debug_frame.rules_at(pc)? {
            None => self.eh_frame.rules_at(pc),
            found => Ok(found),
        }
    }
}
