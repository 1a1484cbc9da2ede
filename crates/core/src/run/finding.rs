//! The answer in sentences: what was released, where, since when and how much.

use super::Run;
use super::facts::compass;
use crate::base::distance;
use crate::base::term::Dimension::{Duration, Intensity, Length};
use crate::base::text::{counted, digits, sentence, to_step, with_error};
use crate::recovery::{Estimate, NORMAL_95, Status};

impl Run {
    /// What people would call one of its sources.
    pub fn noun(&self) -> &'static str {
        match self.experiment.scenario.release.is_steady() {
            true => "leak",
            false if self.experiment.is_survey() && self.experiment.is_series() => "spill",
            false => "source",
        }
    }

    /// How many releases there were, and of what kind.
    pub fn finding(&self) -> String {
        let (release, count) = (&self.experiment.scenario.release, self.recovery.sources.len());
        let ends = release.duration > 0.0 || self.recovery.medium.duration.is_some();
        let course = match self.noun() {
            "leak" if ends => ", at a steady rate for a limited time",
            "leak" => ", still going on at the last reading",
            "spill" if ends => ", released over a limited time",
            "spill" => ", released at once",
            _ => "",
        };
        match count {
            _ if self.recovery.relaxed.status == Status::Diverged => {
                "The iteration diverged: there is no answer.".to_owned()
            }
            0 => "The readings support no source.".to_owned(),
            1 => format!("The readings point to one {}{course}.", self.noun()),
            _ => format!("The readings point to {}{course}.", counted(count, self.noun())),
        }
    }

    fn place_text(&self, source: &Estimate) -> String {
        let (scenario, radius) = (&self.experiment.scenario, source.ellipse().map(|ellipse| ellipse.radii[0]));
        let spacing = scenario.domain.spacing();
        let [x, y] = source.position.map(|x| match radius {
            Some(radius) => with_error(x, radius.min(5.0 * spacing))[0].clone(),
            None => to_step(x, 0.5 * spacing),
        });
        let within =
            radius.map(|radius| format!(" (±{})", scenario.with_unit(with_error(0.0, radius)[1].clone(), Length)));
        let degrees = scenario
            .degrees_at(source.position)
            .map(|[east, north]| format!(", which is longitude {east:.6}, latitude {north:.6}"));
        let wells = self.experiment.measured.iter().flat_map(|measured| measured.metadata.named_places());
        let nearest = wells.min_by(|a, b| distance(*a, source.position).total_cmp(&distance(*b, source.position)));
        let landmark = nearest.and_then(|well| {
            let (name, gap) = (self.experiment.name_at(well)?, distance(well, source.position));
            let way = compass([0, 1].map(|axis| source.position[axis] - well[axis]));
            Some(match radius.is_some_and(|radius| gap < radius) {
                true => format!("beside {name}, "),
                false => format!("{} {way} of {name}, ", scenario.with_unit(digits(gap, 2), Length)),
            })
        });
        let [landmark, within, degrees] = [landmark, within, degrees].map(Option::unwrap_or_default);
        format!("{landmark}at x = {x}, y = {y}{within}{degrees}")
    }

    /// A mass where the scenario gives one. Readings per volume give one for each unit of the water's depth.
    fn amount_text(&self, source: &Estimate) -> String {
        let scenario = &self.experiment.scenario;
        let times = |factor: f64| match source.intensity_sd {
            Some(sd) => with_error(factor * source.intensity, factor * NORMAL_95 * sd).join(" ±"),
            None => digits(factor * source.intensity, 4),
        };
        let mass = scenario.mass_unit();
        match scenario.pore_depth() {
            Some(depth) => format!("{} {mass}", times(depth)).trim_end().to_owned(),
            None if !scenario.units.reading.is_empty() && !mass.is_empty() && !mass.contains('·') => {
                format!("{} {mass} for each {} of water (thickness times porosity)", times(1.0), scenario.length_unit())
            }
            None if scenario.intensity_unit().is_empty() => format!("an intensity of {}", times(1.0)),
            None => scenario.with_unit(times(1.0), Intensity),
        }
    }

    fn history_text(&self, source: &Estimate) -> String {
        let (scenario, found) = (&self.experiment.scenario, &self.recovery.medium);
        let (amount, is_leak) = (self.amount_text(source), scenario.release.is_steady());
        let shared = found.release_time.map(|fitted| (fitted.value, Some(fitted.sd)));
        let when = match source.time.map(|time| (time, source.time_sd)).or(shared) {
            Some((time, sd)) => format!("{} {}", scenario.time.preposition(), scenario.time_text(time, sd)),
            None if self.experiment.is_timed() => format!("{} (as given)", scenario.at_time(scenario.release.time)),
            None => return format!("It released {amount}."),
        };
        let duration = found.duration.map_or(scenario.release.duration, |fitted| fitted.value);
        let lasting = scenario.with_unit(digits(duration, 2), Duration);
        match (is_leak, duration > 0.0) {
            (true, false) => format!("It began {when}, and releases {amount}."),
            (true, true) => format!("It began {when}, and for {lasting} released {amount}."),
            (false, false) => format!("It happened {when}, and released {amount}."),
            (false, true) => format!("It began {when}, and over {lasting} released {amount}."),
        }
    }

    /// Two sentences for each source, under the number that its marker has.
    pub fn source_texts(&self) -> impl Iterator<Item = String> {
        (1..).zip(&self.recovery.sources).map(|(number, source): (usize, _)| {
            let noun = sentence(if source.intensity < 0.0 { "sink" } else { self.noun() });
            format!("{noun} {number} lies {}. {}", self.place_text(source), self.history_text(source))
        })
    }
}
