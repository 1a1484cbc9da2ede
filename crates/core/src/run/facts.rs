//! What an answer assumes and what it has fitted beside the sources, in words and with units.

use super::Run;
use crate::base::term::Dimension::{self, *};
use crate::base::text::{counted, digits, listed, percent, short, with_error};
use crate::base::{distance, vector};
use crate::recovery::{Fitted, NORMAL_95, Unseen};
use crate::scenario::{Background, Errors, FlowKind, Height, Scenario, Side, Wall};

pub struct Fact {
    pub name: &'static str,
    pub value: String,
    pub is_fitted: bool,
}

/// Degrees clockwise from north, which is +y.
pub fn bearing([east, north]: [f64; 2]) -> f64 {
    east.atan2(north).to_degrees().rem_euclid(360.0)
}

pub(super) fn compass(way: [f64; 2]) -> &'static str {
    let names = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
    names[(bearing(way) / 45.0).round() as usize % 8]
}

fn interval(Fitted { value, sd }: Fitted) -> String {
    with_error(value, NORMAL_95 * sd).join(" ±")
}

impl Scenario {
    /// A quantity that is fitted by its logarithm. A wide interval of it is lopsided, and ± would reach below 0.
    fn factor_text(&self, fitted: Fitted, dimension: Dimension) -> String {
        let (value, factor) = (fitted.value, vector::ratio(NORMAL_95 * fitted.sd, fitted.value).exp());
        match factor {
            ..1.5 => self.with_unit(interval(fitted), dimension),
            ..10.0 => {
                let [low, high] = [value / factor, value * factor].map(|end| digits(end, 2));
                self.with_unit(format!("between {low} and {high}"), dimension)
            }
            _ => "not determined by these data".to_owned(),
        }
    }

    /// A quantity that may be 0, but no less.
    fn size_text(&self, fitted: Fitted, dimension: Dimension) -> String {
        let reach = NORMAL_95 * fitted.sd;
        let most = || format!("at most {}", digits(fitted.value.max(0.0) + reach, 2));
        self.with_unit(if fitted.value > reach { interval(fitted) } else { most() }, dimension)
    }
}

impl Run {
    fn flow_text(&self) -> String {
        let (scenario, fitted) = (&self.experiment.scenario, self.recovery.medium.velocity);
        let velocity = fitted.map_or(scenario.medium.velocity, |fitted| fitted.value);
        let [x, y] = [0, 1].map(|axis| fitted.map_or(short(velocity[axis]), |fitted| interval(fitted.part(axis))));
        let (speed, parts) = (distance(velocity, [0.0; 2]), format!("{x} along x, {y} along y"));
        let has_direction = fitted.is_none_or(|fitted| speed > NORMAL_95 * distance(fitted.sd, [0.0; 2]));
        let uniform = match () {
            _ if speed == 0.0 && fitted.is_none() => "none".to_owned(),
            _ if scenario.domain.river => format!("{} along the river", scenario.with_unit(x, Speed)),
            _ if has_direction && self.experiment.is_survey() => {
                let speed = scenario.amount(speed, Speed);
                format!("{speed} to the {}, bearing {:.0}° ({parts})", compass(velocity), bearing(velocity))
            }
            _ => format!("{} along x, {} along y", scenario.with_unit(x, Speed), scenario.with_unit(y, Speed)),
        };
        match scenario.flow.kind {
            FlowKind::Given => uniform,
            FlowKind::Potential => format!("computed for the site, from {uniform}"),
            FlowKind::Formula => "by the preset's formula".to_owned(),
            FlowKind::File => "from the preset's file".to_owned(),
        }
    }

    fn release_facts(&self, add: &mut impl FnMut(&'static str, Option<String>, Option<String>)) {
        let (scenario, found) = (&self.experiment.scenario, &self.recovery.medium);
        let (release, is_timed) = (&scenario.release, self.experiment.is_timed());
        let kind = if release.is_steady() { "at a steady rate" } else { "at once" };
        let lasts = release.duration > 0.0 || found.duration.is_some();
        add("Release", None, Some(if lasts { "evenly, for a limited time" } else { kind }.to_owned()));
        let time = found.release_time.map(|Fitted { value, sd }| scenario.time_text(value, Some(sd)));
        let given = (is_timed && !scenario.fits_release_time()).then(|| scenario.when(release.time));
        add(if release.is_steady() { "Leaking since" } else { "Released" }, time, given);
        add("Time since the release", None, (!is_timed).then(|| scenario.amount(scenario.time.end, Duration)));
        for (name, fitted, given, dimension) in [
            ("Duration of the release", found.duration, release.duration, Duration),
            ("Width of the patch", found.width, release.width, Length),
        ] {
            let fitted = fitted.map(|fitted| scenario.size_text(fitted, dimension));
            add(name, fitted, (given > 0.0).then(|| scenario.amount(given, dimension)));
        }
    }

    fn medium_facts(&self, add: &mut impl FnMut(&'static str, Option<String>, Option<String>)) {
        let (scenario, found) = (&self.experiment.scenario, &self.recovery.medium);
        let (medium, flow) = (&scenario.medium, self.flow_text());
        add("Flow", found.velocity.map(|_| flow.clone()), Some(flow));
        let turn = (scenario.flow.turn != 0.0).then(|| short(scenario.flow.turn));
        add("Turn of the flow, degrees anticlockwise", found.flow_turn.map(interval), turn);
        let spread = found.spread.map(|fitted| scenario.size_text(fitted, Number));
        add("Spread", spread, (medium.spread > 0.0).then(|| short(medium.spread)));
        let heights = scenario.height.map(|Height { source, sensors, spread }| {
            let [source, sensors] = [source, sensors].map(|height| scenario.amount(height, Length));
            format!("sources at {source}, sensors at {sensors}, with a vertical spread of {}", short(spread))
        });
        add("Heights", None, heights);
        let given = medium.diffusivity;
        let diffusivity = found.diffusivity_scale.map(|Fitted { value, sd }| {
            scenario.factor_text(Fitted { value: value * given, sd: sd * given }, Diffusivity)
        });
        add("Diffusivity", diffusivity, (given > 0.0).then(|| scenario.amount(given, Diffusivity)));
        let has_others = scenario.regions.iter().any(|region| region.diffusivity.is_some());
        let factor = found.diffusivity_scale.filter(|_| has_others).map(|scale| scenario.factor_text(scale, Number));
        add("Factor on every region's diffusivity", factor, None);
        let ratio = found.anisotropy.map(|fitted| scenario.factor_text(fitted, Number));
        add("Anisotropy, along over across", ratio, (medium.anisotropy != 1.0).then(|| short(medium.anisotropy)));
        add("Axis, degrees from +x", found.axis.map(interval), medium.axis.map(short));
        for (side, name) in ["Dispersivity along the flow", "Dispersivity across it"]
            .into_iter()
            .enumerate()
            .take(self.problem.model.grid().axes())
        {
            let fitted = found.dispersivity.map(|pair| scenario.size_text(pair.part(side), Length));
            add(
                name,
                fitted,
                (medium.dispersivity != [0.0; 2]).then(|| scenario.amount(medium.dispersivity[side], Length)),
            );
        }
        let decay = if medium.decay > 0.0 { scenario.amount(medium.decay, Rate) } else { "none".to_owned() };
        add("Decay", found.decay.map(|fitted| scenario.size_text(fitted, Rate)), Some(decay));
        add("Thickness", None, medium.thickness.map(|thickness| scenario.amount(thickness, Length)));
        add("Porosity", None, scenario.flow.porosity.map(short));
        let regions = format!("{} with other properties, as drawn", counted(scenario.regions.len(), "region"));
        add(
            "River",
            None,
            scenario
                .domain
                .river
                .then(|| format!("{} wide, and mixed across", scenario.amount(scenario.domain.size[1], Length))),
        );
        add("Medium", None, Some(if scenario.regions.is_empty() { "the same everywhere".to_owned() } else { regions }));
        let walls = scenario.domain.boundary();
        let each = Side::ALL.map(|side| format!("{} {}", side.name(), walls.at(side).name())).join(", ");
        let alike = Wall::ALL.into_iter().find(|wall| Side::ALL.iter().all(|side| walls.at(*side) == *wall));
        add("Edges of the map", None, Some(alike.map_or(each, |wall| wall.name().to_owned())));
    }

    /// All that the answer rests on, given or fitted. Each interval is one of 95 %.
    pub fn facts(&self) -> Vec<Fact> {
        let (scenario, mut facts) = (&self.experiment.scenario, Vec::new());
        let mut add = |name, fitted: Option<String>, given: Option<String>| {
            let is_fitted = fitted.is_some();
            facts.extend(fitted.or(given).map(|value| Fact { name, value, is_fitted }));
        };
        self.release_facts(&mut add);
        self.medium_facts(&mut add);
        let mean = if scenario.observation.background > Background::Constant { " on average" } else { "" };
        let background = self.recovery.background.map(|level| scenario.with_unit(digits(level, 4), Reading) + mean);
        add("Background", background, Some("none".to_owned()));
        facts
    }

    /// How the readings were weighed.
    pub fn errors_text(&self) -> &'static str {
        match self.recovery.errors {
            Errors::Auto => "as stated with the readings",
            Errors::Equal => "the same for all readings",
            Errors::Proportional => "in proportion to the value",
            Errors::Counts => "as of counts, growing with the root of the value",
        }
    }

    /// What else could be there. A limit above all that was found rules nothing out, and its number would only mislead.
    pub fn detection_limit(&self) -> Option<String> {
        let (Unseen { intensity, share }, scenario) = (self.recovery.unseen?, &self.experiment.scenario);
        let strongest = self.recovery.sources.first().map(|source| source.intensity.abs());
        Some(match strongest.map(|strongest| intensity / strongest) {
            Some(1.0..) => format!(
                "The readings do not reach all of the map: in over {} of it, an equally strong source could go unseen.",
                percent(1.0 - share)
            ),
            Some(part) => format!(
                "Another source of {} of the strongest would have shown, in {} of the map.",
                percent(part),
                percent(share)
            ),
            // Readings that are all alike say nothing of the noise.
            None if self.recovery.relative_residual == 0.0 => return None,
            None => format!(
                "A source above {} would have shown, in {} of the map.",
                scenario.with_unit(digits(intensity, 2), Intensity),
                percent(share)
            ),
        })
    }

    /// What was fitted beside the sources and what became of the readings, a line for each.
    pub fn fitted_extras(&self) -> Vec<String> {
        let fitted = self.facts().into_iter().filter(|fact| fact.is_fitted);
        let tally = |count: usize, what: &str| (count > 0).then(|| format!("{what}: {}", counted(count, "reading")));
        let lines = [
            (self.recovery.errors != Errors::Equal).then(|| format!("Errors: {}", self.errors_text())),
            tally(self.problem.observed.limits.len(), "Taken as limits (not detected, or clipped)"),
            self.named_outliers(),
            tally(self.problem.excluded.len(), "Excluded by hand"),
            self.detection_limit(),
        ];
        fitted.map(|Fact { name, value, .. }| format!("{name}: {value}")).chain(lines.into_iter().flatten()).collect()
    }

    /// The wells or sensors that have readings set aside, if they have names.
    fn named_outliers(&self) -> Option<String> {
        const MOST: usize = 8;
        let mut names: Vec<String> = Vec::new();
        for name in self.recovery.outliers.iter().filter_map(|outlier| self.experiment.name_at(outlier.position)) {
            if names.len() <= MOST && !names.contains(&name) {
                names.push(name);
            }
        }
        names.iter_mut().skip(MOST).for_each(|name| *name = "others".to_owned());
        (!names.is_empty()).then(|| format!("Readings set aside at: {}", listed(&names, "and")))
    }
}

#[cfg(test)]
#[test]
fn an_interval_never_reaches_below_zero_and_a_useless_one_says_so() {
    let mut scenario = Scenario::blank();
    (scenario.units.length, scenario.time.unit) = ("m".into(), Some(crate::scenario::TimeUnit::Day));
    let texts = [(0.5, 0.01), (0.5, 0.2), (0.04, 15.0)].map(|(value, sd)| Fitted { value, sd });
    assert_eq!(
        texts.map(|fitted| scenario.factor_text(fitted, Diffusivity)),
        ["0.500 ±0.020 m²/day", "between 0.23 and 1.1 m²/day", "not determined by these data"]
    );
    assert_eq!(scenario.size_text(Fitted { value: 1.0, sd: 2.0 }, Duration), "at most 4.9 days");
    assert_eq!((bearing([-1.0, 1.0]), compass([1.0, 0.9])), (315.0, "north-east"));
}
