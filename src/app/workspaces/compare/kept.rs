//! The last sweep, in the form in which it outlasts a launch.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use super::range::Range;
use super::sweeping::Sweeping;
use backdrift_core::base::{Point, Result};
use backdrift_core::run::Summary;
use backdrift_core::study::sweep::{Axis, Metric, Sweep};
use backdrift_io::{VERSION, preset};

#[derive(Serialize, Deserialize)]
pub struct KeptSweep {
    preset: String,
    axes: Vec<Axis>,
    pub repeats: Option<usize>,
    pub ranges: Vec<Range>,
    pub metric: Metric,
    /// Only this version can read the `results`. Solves repeat exactly, so another runs the sweep again.
    version: String,
    results: String,
}

type Results = (Vec<Option<Result<Summary>>>, Vec<Point>);

impl KeptSweep {
    pub fn of(sweeping: &Sweeping, ranges: &[Range], metric: Metric) -> Self {
        let Sweep { experiment, axes, repeats } = sweeping.sweep.clone();
        let results = postcard::to_extend(&(&sweeping.outcomes, &sweeping.data_limit), Vec::new()).unwrap_or_default();
        let (preset, results) = (preset::to_text(&experiment.scenario, "", None), BASE64_STANDARD.encode(results));
        Self { preset, axes, repeats, ranges: ranges.to_vec(), metric, version: VERSION.to_owned(), results }
    }

    /// Gives the sweep, and what it had found if that can be read. It reads the scene's files.
    pub fn open(&self) -> Result<(Sweep, Option<Results>)> {
        let sweep = Sweep::new(preset::from_text(&self.preset, None, &[])?.experiment, self.axes.clone())?
            .repeated(self.repeats)?;
        let bytes = BASE64_STANDARD.decode(&self.results).ok().filter(|_| self.version == VERSION);
        let results = bytes.and_then(|bytes| postcard::from_bytes::<Results>(&bytes).ok());
        let results = results.filter(|(outcomes, _)| outcomes.len() == sweep.solves());
        Ok((sweep, results))
    }
}
