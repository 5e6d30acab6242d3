use gimli::{EndianSlice, RunTimeEndian};
use std::collections::HashMap;
use wasm_bindgen::prelude::wasm_bindgen;

pub type Reader = EndianSlice<'static, RunTimeEndian>;

/// The inflated sections of one binary, under their ELF names.
#[wasm_bindgen]
pub struct Sections {
    endian: RunTimeEndian,
    address_size: u8,
    contents: HashMap<String, (u64, &'static [u8])>,
}

#[wasm_bindgen]
impl Sections {
    #[wasm_bindgen(constructor)]
    pub fn new(little_endian: bool, address_size: u8) -> Sections {
        let endian = if little_endian { RunTimeEndian::Little } else { RunTimeEndian::Big };
        Sections { endian, address_size, contents: HashMap::new() }
    }

    /// The bytes are never freed: each binary has an instance of the module to itself,
    /// and they go with it.
    pub fn add(&mut self, name: String, address: u64, bytes: Vec<u8>) {
        self.contents.insert(name, (address, bytes.leak()));
    }
}

impl Sections {
    pub fn reader(&self, name: &str) -> Reader {
        self.wrap(self.contents.get(name).map_or(&[], |section| section.1))
    }

    pub fn wrap<'a>(&self, bytes: &'a [u8]) -> EndianSlice<'a, RunTimeEndian> {
        EndianSlice::new(bytes, self.endian)
    }

    pub fn address(&self, name: &str) -> u64 {
        self.contents.get(name).map_or(0, |section| section.0)
    }

    pub fn address_size(&self) -> u8 {
        self.address_size
    }
}
