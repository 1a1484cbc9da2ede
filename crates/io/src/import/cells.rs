//! What a cell holds, by its text alone. Formats that have types of their own write them in these forms.

use super::calendar::{self, Written};
use super::laboratory;
use super::numbers::{self, UNCOMPUTED, is_missing, is_number};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Missing,
    /// Also an angle in degrees, minutes and seconds.
    Number,
    /// A laboratory's result with a mark, such as `<0.5`.
    Limit,
    /// With or without a time of day.
    Date,
    Clock,
    Duration,
    Text,
}

impl Kind {
    pub fn of(cell: &str) -> Self {
        match cell {
            _ if is_number(cell) || cell == UNCOMPUTED => Self::Number,
            _ if is_missing(cell) => Self::Missing,
            _ if laboratory::is_marked(cell) => Self::Limit,
            _ if numbers::angle(cell).is_some() => Self::Number,
            _ => match Written::parse(cell) {
                Some(written) if written.has_day() => Self::Date,
                Some(_) => Self::Clock,
                None if calendar::duration(cell).is_some() => Self::Duration,
                None => Self::Text,
            },
        }
    }

    /// Kinds that share a column count as one.
    pub fn family(self) -> Self {
        match self {
            Self::Limit => Self::Number,
            Self::Duration => Self::Clock,
            other => other,
        }
    }

    /// The family of most of `cells` that are not missing. Text wins a tie.
    pub fn of_most<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let kinds: Vec<Self> = cells.map(|cell| Self::of(cell).family()).collect();
        let count = |kind: &Self| kinds.iter().filter(|own| *own == kind).count();
        let filled = [Self::Number, Self::Clock, Self::Date, Self::Text].into_iter().filter(|kind| count(kind) > 0);
        filled.max_by_key(count).unwrap_or(Self::Missing)
    }

    pub fn is_value(self) -> bool {
        !matches!(self, Self::Missing | Self::Text)
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Clock | Self::Duration)
    }
}

/// A yes or a no, as spreadsheets and databases write them.
pub fn truth(cell: &str) -> Option<bool> {
    const YES: [&str; 13] = ["1", "y", "yes", "t", "true", "j", "ja", "wahr", "oui", "vrai", "si", "sí", "verdadero"];
    const NO: [&str; 11] = ["0", "n", "no", "f", "false", "nein", "nee", "falsch", "non", "faux", "falso"];
    let cell = cell.trim_end_matches(".0").to_lowercase();
    YES.contains(&cell.as_str()).then_some(true).or(NO.contains(&cell.as_str()).then_some(false))
}
