//! Location lists and expressions.
//!
//! Registers and memory are behind an asynchronous connection, so an evaluation that needs one
//! ends with a question. The caller starts it again with all the answers so far; no state is kept.

use crate::error::{Error, Result};
use crate::json::Wide;
use crate::sections::Reader;
use crate::units::Entry;
use gimli::{DwAt, EndianSlice, Evaluation, EvaluationResult, Expression, RunTimeEndian, Value};
use serde::Serialize;

/// Ends an expression that loops.
const MAX_OPERATIONS: u32 = 10_000;

type Slice<'a> = EndianSlice<'a, RunTimeEndian>;

#[derive(Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Place {
    Missing,
    Memory { address: Wide },
    Register { register: u16 },
    Value { value: Wide },
    Bytes { bytes: Vec<u8> },
}

#[derive(Debug, PartialEq, Serialize)]
pub struct Piece {
    /// In bytes. None: the whole value.
    pub size: Option<u64>,
    pub place: Place,
}

#[derive(Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Outcome {
    /// No pieces: the value does not exist at this address.
    Done {
        pieces: Vec<Piece>,
    },
    NeedsRegister {
        register: u16,
    },
    NeedsMemory {
        address: Wide,
        size: u8,
    },
    NeedsFrameBase,
    NeedsCfa,
}

const ABSENT: Outcome = Outcome::Done { pieces: Vec::new() };

/// Evaluates an entry's location attribute at the link-time address `pc`.
pub fn locate(entry: &Entry, name: DwAt, pc: u64, bias: u64, answers: &[u64]) -> Result<Outcome> {
    let Some(expression) = select(entry, name, pc)? else {
        return Ok(ABSENT);
    };
    let unit = &entry.unit().inner;
    let indexed_address = |index| Ok(entry.units.dwarf.address(unit, index)?);
    run(expression.evaluation(unit.encoding()), bias, answers, indexed_address)
}

/// Evaluates an expression from an unwind rule.
pub fn evaluate(
    code: Slice,
    address_size: u8,
    initial: Option<u64>,
    answers: &[u64],
) -> Result<Outcome> {
    let mut evaluation = Expression(code).evaluation(gimli::Encoding {
        address_size,
        format: gimli::Format::Dwarf32,
        version: 4,
    });
    if let Some(value) = initial {
        evaluation.set_initial_value(value);
    }
    run(evaluation, 0, answers, |_| Err(Error::Unsupported("an indexed address outside a unit")))
}

fn select(entry: &Entry, name: DwAt, pc: u64) -> Result<Option<Expression<Reader>>> {
    let Some(value) = entry.raw.attr_value(name) else {
        return Ok(None);
    };
    let mut found = value.exprloc_value();
    if let Some(mut list) = entry.units.dwarf.attr_locations(&entry.unit().inner, value)? {
        while let (None, Some(candidate)) = (found, list.next()?) {
            if (candidate.range.begin..candidate.range.end).contains(&pc) {
                found = Some(candidate.data);
            }
        }
    }
    Ok(found.filter(|expression| !expression.0.is_empty()))
}

fn run(
    mut evaluation: Evaluation<Slice>,
    bias: u64,
    answers: &[u64],
    indexed_address: impl Fn(gimli::DebugAddrIndex) -> Result<u64>,
) -> Result<Outcome> {
    use EvaluationResult::*;
    evaluation.set_max_iterations(MAX_OPERATIONS);
    let mut answers = answers.iter().copied();
    let mut state = evaluation.evaluate()?;
    loop {
        state = match state {
            Complete => break,
            RequiresRegister { register, base_type } if base_type.0 == 0 => match answers.next() {
                Some(value) => evaluation.resume_with_register(Value::Generic(value))?,
                None => return Ok(Outcome::NeedsRegister { register: register.0 }),
            },
            RequiresMemory { address, size, base_type, .. } if base_type.0 == 0 => {
                let address = Wide(address);
                match answers.next() {
                    Some(value) => evaluation.resume_with_memory(Value::Generic(value))?,
                    None => return Ok(Outcome::NeedsMemory { address, size }),
                }
            }
            RequiresFrameBase => match answers.next() {
                Some(value) => evaluation.resume_with_frame_base(value)?,
                None => return Ok(Outcome::NeedsFrameBase),
            },
            RequiresCallFrameCfa => match answers.next() {
                Some(value) => evaluation.resume_with_call_frame_cfa(value)?,
                None => return Ok(Outcome::NeedsCfa),
            },
            RequiresRelocatedAddress(address) => {
                evaluation.resume_with_relocated_address(address.wrapping_add(bias))?
            }
            RequiresIndexedAddress { index, relocate } => {
                let shift = if relocate { bias } else { 0 };
                evaluation
                    .resume_with_indexed_address(indexed_address(index)?.wrapping_add(shift))?
            }
            // What a register held on entry to the function is gone by now.
            RequiresEntryValue(_) | RequiresParameterRef(_) => return Ok(ABSENT),
            RequiresTls(_) => return Err(Error::Unsupported("a thread-local variable")),
            _ => return Err(Error::Unsupported("a typed or called location expression")),
        };
    }
    let pieces = evaluation.result().into_iter().map(convert).collect::<Result<_>>()?;
    Ok(Outcome::Done { pieces })
}

fn convert(piece: gimli::Piece<Slice>) -> Result<Piece> {
    use gimli::Location;
    let is_whole_bytes = piece.size_in_bits.is_none_or(|bits| bits % 8 == 0);
    if !is_whole_bytes || piece.bit_offset.is_some_and(|bits| bits != 0) {
        return Err(Error::Unsupported("a piece that is not whole bytes"));
    }
    let place = match piece.location {
        Location::Empty | Location::ImplicitPointer { .. } => Place::Missing,
        Location::Address { address } => Place::Memory { address: Wide(address) },
        Location::Register { register } => Place::Register { register: register.0 },
        Location::Value { value } => Place::Value { value: Wide(value.to_u64(u64::MAX)?) },
        Location::Bytes { value } => Place::Bytes { bytes: value.to_vec() },
    };
    let size = piece.size_in_bits.map(|bits| bits / 8);
    Ok(Piece { size, place })
}
