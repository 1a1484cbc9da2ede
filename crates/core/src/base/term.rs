//! What kind of quantity a number is, which decides its unit.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dimension {
    Number,
    Length,
    Duration,
    Speed,
    Diffusivity,
    /// Per time.
    Rate,
    Reading,
    Intensity,
}
