//! A student's copy of a preset, and the mark for an answer.

use std::path::{Path, PathBuf};

use crate::error::attempt;
use crate::{Preset, Result};
use backdrift_core::base::Cancel;
use backdrift_core::scenario::Source;
use backdrift_io::homework::{self, Handout};

/// An answer against a preset's sources. They are paired one to one, and a pair counts if it is within two cells.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The number of pairs.
    pub matched: usize,
    /// The number of the preset's sources that are in no pair.
    pub missed: usize,
    /// The number of the answer's sources that are in no pair.
    pub spurious: usize,
    /// The farthest that one of the preset's sources is from its partner, or else from any source of the answer.
    pub worst_position_error: Option<f64>,
    /// Among the pairs, as a share of the true intensity.
    pub worst_intensity_error: Option<f64>,
}

impl Preset {
    /// Writes the scene without its sources and its seed to `path`, and its observation to a table beside that.
    /// Returns the files that a student needs.
    pub fn write_handout(&self, path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        attempt(|| Handout::of(&self.experiment, &Cancel::default())?.write(path.as_ref()))
    }

    /// Marks an answer whose sources are each `([x, y], intensity)`.
    ///
    /// ```
    /// let score = backdrift_solver::Preset::open("still-water")?.score([([1.5, 0.5], 90.0), ([0.1, 0.1], 5.0)])?;
    /// assert_eq!((score.matched, score.missed, score.spurious), (1, 3, 1));
    /// # Ok::<(), backdrift_solver::Error>(())
    /// ```
    pub fn score(&self, answer: impl IntoIterator<Item = ([f64; 2], f64)>) -> Result<Score> {
        let answer: Vec<Source> = answer.into_iter().map(|(place, intensity)| Source::new(place, intensity)).collect();
        let score = attempt(|| homework::score(&self.experiment.scenario, &answer))?;
        Ok(Score {
            matched: score.matched,
            missed: score.missed,
            spurious: score.spurious,
            worst_position_error: score.worst_position_error,
            worst_intensity_error: score.worst_intensity_error,
        })
    }
}
