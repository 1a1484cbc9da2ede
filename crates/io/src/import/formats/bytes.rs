//! What the readers of binary formats share: a bound on what they unpack, and numbers from bytes.

use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::limits;

pub fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    let cause: String = cause.to_string().chars().take_while(|c| !c.is_control()).take(120).collect();
    Error::input(format!("is a damaged {format} file ({}); write it again", cause.trim_end_matches('.')))
}

/// What is left of the bytes that a file may take once it is unpacked.
pub struct Budget(u64);

impl Budget {
    pub fn new() -> Self {
        Self(limits::DATA_BYTES)
    }

    /// For work on the way, which may pass over tiles that reach past a picture's edges.
    pub fn twice() -> Self {
        Self(2 * limits::DATA_BYTES)
    }

    /// Takes the product of `factors`, before anything of that size is made.
    pub fn spend(&mut self, factors: &[usize]) -> Result<()> {
        let size = factors.iter().fold(1u64, |size, factor| size.saturating_mul(*factor as u64));
        self.0 = self.0.checked_sub(size).ok_or_else(|| {
            let limit = limits::DATA_BYTES >> 20;
            Error::input(format!("would unpack to more than the limit of {limit} MB; average or crop the data"))
        })?;
        Ok(())
    }

    /// Reads to the end, or until the budget is spent: a stated size may be a lie.
    pub fn copy(&mut self, format: &str, from: impl std::io::Read, to: &mut impl std::io::Write) -> Result<()> {
        let size = std::io::copy(&mut from.take(self.0 + 1), to).map_err(|error| damaged(format, error))?;
        self.spend(&[size as usize])
    }
}

/// How the bytes of an array stand for numbers.
#[derive(Clone, Copy)]
pub enum Number {
    Unsigned,
    Signed,
    Float,
}

impl Number {
    /// `bytes` are those of one number: 1, 2, 4 or 8.
    pub fn read(self, bytes: &[u8], is_big_endian: bool) -> f64 {
        let join = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) };
        self.of_bits(bits, 8 * bytes.len())
    }

    /// The number in the lowest `count` of `bits`.
    pub fn of_bits(self, bits: u64, count: usize) -> f64 {
        let unused = 64 - count;
        match (self, count) {
            (Self::Unsigned, _) => bits as f64,
            (Self::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Self::Float, 16) => npyz::half::f16::from_bits(bits as u16).into(),
            (Self::Float, 32) => f32::from_bits(bits as u32).into(),
            (Self::Float, _) => f64::from_bits(bits),
        }
    }
}
