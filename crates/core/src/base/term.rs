//! Numbers in messages that are written before their units, dates and names are known.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Point;

/// The recovery sees no scenario. It writes these into its messages, and the run fills them in.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Term {
    Amount(f64, Dimension),
    /// With its preposition: "on 2021-03-04", or "at t = 2".
    When(f64),
    /// A place of readings.
    Site(Point),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}

impl Term {
    /// `template` with each term in it written by `write`.
    pub fn fill_in(template: &str, write: impl Fn(Self) -> String) -> String {
        let part = |part: &str| {
            let term = part.find('{').and_then(|at| Some((at, serde_json::from_str(&part[at..]).ok()?)));
            term.map_or(part.to_owned(), |(at, term)| format!("{}{}", &part[..at], write(term)))
        };
        template.split_inclusive('}').map(part).collect()
    }
}
