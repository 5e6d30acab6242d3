//! Values that need care on their way to JavaScript.

use serde::{Serialize, Serializer};

/// A 64-bit number, sent as decimal text because a JSON number would be rounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide(pub u64);

impl Serialize for Wide {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// A half-open range of link-time addresses.
pub type AddressRange = (Wide, Wide);
