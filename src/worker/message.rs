//! What a job takes and gives, as the bytes that cross between a page and its Web Worker.
//!
//! Both ends run the same program, so the bytes have no version: never read them from a file or a link. For the same
//! reason a failure here is a bug, most likely a type that lacks its complete form (see `backdrift_core::base::forms`).

use std::any::type_name;

use super::terms::Cargo;

pub fn encode<T: Cargo>(value: &T) -> Vec<u8> {
    postcard::to_extend(value, Vec::new()).unwrap_or_else(|error| panic!("cannot send {}: {error}", type_name::<T>()))
}

pub fn decode<T: Cargo>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).unwrap_or_else(|error| panic!("cannot receive {}: {error}", type_name::<T>()))
}

/// The value as the other end would have it.
#[cfg(test)]
pub fn copy<T: Cargo>(value: &T) -> T {
    let bytes = encode(value);
    let copy = decode(&bytes);
    assert!(encode(&copy) == bytes, "{} has changed on its way", type_name::<T>());
    copy
}
