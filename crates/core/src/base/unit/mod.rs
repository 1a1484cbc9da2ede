//! Units of measure, as UDUNITS, the CF conventions and loggers write them. `vocabulary.txt` has the words.

mod parse;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::text::round_to_digits;

/// A size, as a multiple of a product of powers of base units.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    powers: BTreeMap<&'static str, i32>,
    factor: f64,
    /// The part of `factor` that comes from units of time. A scene that names none takes that of its flow.
    time_factor: f64,
}

/// A kind of quantity that the importer asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dimension {
    Length,
    Time,
    Speed,
    Angle,
    /// A ratio, such as per cent.
    Share,
}

impl Dimension {
    fn powers(self) -> &'static [(&'static str, i32)] {
        match self {
            Self::Length => &[("m", 1)],
            Self::Time => &[("s", 1)],
            Self::Speed => &[("m", 1), ("s", -1)],
            Self::Angle => &[("rad", 1)],
            Self::Share => &[],
        }
    }

    /// Gives its name in a sentence, and a unit for an example.
    pub fn words(self) -> [&'static str; 2] {
        [["length", "m"], ["time", "s"], ["speed", "m/s"], ["angle", "deg"], ["share", "%"]][self as usize]
    }
}

impl Unit {
    fn number(factor: f64) -> Self {
        Self { powers: BTreeMap::new(), factor, time_factor: 1.0 }
    }

    fn times(mut self, other: &Self, power: i32) -> Self {
        for (base, own) in &other.powers {
            let sum = self.powers.entry(base).or_default();
            *sum = sum.saturating_add(own.saturating_mul(power));
        }
        self.powers.retain(|_, power| *power != 0);
        self.factor *= other.factor.powi(power);
        self.time_factor *= other.time_factor.powi(power);
        self
    }

    /// Gives the likeliest meaning of `text`.
    pub fn parse(text: &str) -> Option<Self> {
        parse::spelled(text).next()
    }

    /// Gives the meaning of `text` that has this dimension. As a speed, `ms` and `MS-1` are metres a second.
    pub fn parse_as(text: &str, dimension: Dimension) -> Option<Self> {
        parse::spelled(text).chain(parse::run_together(text)).find(|unit| unit.is(dimension))
    }

    pub fn is(&self, dimension: Dimension) -> bool {
        self.powers.iter().map(|(base, power)| (*base, *power)).eq(dimension.powers().iter().copied())
    }

    /// Says whether it has a time or an angle in it, as no concentration has.
    pub fn is_kinematic(&self) -> bool {
        ["s", "rad"].iter().any(|base| self.powers.contains_key(base))
    }

    /// Says whether it measures a size or an amount of matter, as the second half of a concentration's unit does.
    pub fn is_extensive(&self) -> bool {
        matches!(Vec::from_iter(&self.powers)[..], [(&"m" | &"g" | &"mol", 1..)])
    }

    /// Gives its size in metres, seconds, grams, moles and radians.
    pub fn size(&self) -> f64 {
        round_to_digits(self.factor, 14)
    }

    /// Gives the metres and the seconds that a unit of speed is made of.
    pub fn length_and_time(&self) -> [f64; 2] {
        [self.factor / self.time_factor, 1.0 / self.time_factor].map(|size| round_to_digits(size, 14))
    }

    /// Gives what turns a number in this unit into one in the `other`, if they measure the same.
    pub fn factor_to(&self, other: &Self) -> Option<f64> {
        (self.powers == other.powers).then(|| round_to_digits(self.factor / other.factor, 14))
    }
}

/// Gives the metres in a unit of length.
pub fn metres_in(text: &str) -> Option<f64> {
    Unit::parse_as(text, Dimension::Length).map(|unit| unit.size())
}

/// Gives what turns a number in the unit `from` into one in `to`. A unit that is not understood converts to itself.
pub fn conversion(from: &str, to: &str) -> Option<f64> {
    let plain = |text: &str| text.to_lowercase().replace(['µ', 'μ'], "u").replace(' ', "");
    let converted = || parse::spelled(from).find_map(|own| parse::spelled(to).find_map(|other| own.factor_to(&other)));
    converted().or((plain(from) == plain(to)).then_some(1.0))
}

/// Says whether two texts are one unit, as `µg/L`, `ug l-1` and `mg/m3` are.
pub fn are_alike(one: &str, other: &str) -> bool {
    conversion(one, other) == Some(1.0)
}
