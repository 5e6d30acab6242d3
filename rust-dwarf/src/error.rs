use std::fmt;

/// Why one query failed. The module stays usable afterwards.
#[derive(Debug, PartialEq)]
pub enum Error {
    Malformed(gimli::Error),
    NoEntry(u32),
    Damaged(u32),
    Unsupported(&'static str),
}

pub type Result<T> = std::result::Result<T, Error>;

impl From<gimli::Error> for Error {
    fn from(cause: gimli::Error) -> Self {
        Error::Malformed(cause)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Malformed(cause) => write!(out, "malformed DWARF: {cause}"),
            Error::NoEntry(offset) => write!(out, "no DWARF entry at {offset:#x}"),
            Error::Damaged(offset) => write!(out, "malformed DWARF: the entry at {offset:#x}"),
            Error::Unsupported(what) => write!(out, "unsupported DWARF: {what}"),
        }
    }
}

impl std::error::Error for Error {}
