//! What a result is in the user's terms: names of places, degrees, units and masses.

use serde::Serialize;

use super::Run;
use super::timetable::Timetable;
use crate::base::geography::TangentPlane;
use crate::base::term::Dimension;
use crate::base::text::{digits, short};
use crate::base::{Point, distance};
use crate::recovery::{Estimate, NORMAL_95, Outlier};
use crate::scenario::{Experiment, FlowKind, Reading, Scenario, limits, plain_unit};
use crate::two_forms;

/// Something that has a position, with what else is known of it.
#[derive(Clone, Debug, Serialize)]
#[serde(remote = "Self")]
pub struct Labelled<T> {
    #[serde(flatten)]
    pub inner: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub longitude: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latitude: Option<f64>,
    /// Of a source, or its rate for a steady release.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass_sd: Option<f64>,
}

two_forms!(write_only Labelled<T> { inner, name, longitude, latitude, mass, mass_sd });

/// A reading beside what the answer gives there.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// With its time in the scenario's unit.
    pub reading: Reading,
    pub fitted: Option<f64>,
    /// Why the answer does not rest on it.
    pub left_out: Option<&'static str>,
}

impl Scenario {
    pub fn degrees_at(&self, position: Point) -> Option<Point> {
        self.domain.geographic.map(|origin| TangentPlane(origin).to_degrees(position))
    }

    /// The volume of water under a unit of area, which turns an intensity into a mass.
    pub fn pore_depth(&self) -> Option<f64> {
        Some(self.medium.thickness? * self.flow.porosity?)
    }

    pub fn length_unit(&self) -> &str {
        if self.units.length.is_empty() && self.domain.geographic.is_some() { "m" } else { &self.units.length }
    }

    /// The unit of the readings times that of length to the `power` 2 or 3. Empty if either is unknown.
    fn amount_unit(&self, power: u8) -> String {
        const MASSES: [&str; 7] = ["pg", "ng", "µg", "mg", "g", "kg", "t"];
        let (reading, length) = (self.units.reading.as_str(), self.length_unit());
        if reading.is_empty() || length.is_empty() {
            return String::new();
        }
        let (above, below) = reading.rsplit_once('/').unwrap_or((reading, ""));
        // A cubic metre has a thousand litres.
        let thousandfold = MASSES.windows(2).find(|pair| plain_unit(pair[0]) == plain_unit(above)).map(|pair| pair[1]);
        match (plain_unit(below), thousandfold) {
            (below, _) if below == format!("{}{power}", plain_unit(length)) => above.trim().to_owned(),
            (below, Some(mass)) if below == "l" && length == "m" && power == 3 => mass.to_owned(),
            _ => format!("{reading}·{length}{}", if power == 2 { '²' } else { '³' }),
        }
    }

    /// `amount` for a release at once, and per time for a steady one.
    fn released_unit(&self, amount: String) -> String {
        match self.time.unit.or(self.time.zero.map(|_| Default::default())) {
            _ if !self.release.is_steady() || amount.is_empty() => amount,
            Some(unit) => format!("{amount}/{}", unit.name()),
            None => String::new(),
        }
    }

    /// Readings with no unit of their own are masses per area, or with heights per volume.
    pub fn intensity_unit(&self) -> String {
        let is_per_area = self.units.reading.is_empty() && self.medium.thickness.is_none();
        self.released_unit(if is_per_area {
            self.units.mass.clone()
        } else {
            self.amount_unit(2 + u8::from(self.height.is_some()))
        })
    }

    pub fn mass_unit(&self) -> String {
        self.released_unit(if self.units.reading.is_empty() { self.units.mass.clone() } else { self.amount_unit(3) })
    }

    /// Empty unless all of its parts are known.
    pub fn unit_of(&self, dimension: Dimension) -> String {
        let (length, time) = (self.length_unit(), self.time.unit_name().unwrap_or_default());
        match dimension {
            Dimension::Length => length.to_owned(),
            Dimension::Reading => self.units.reading.clone(),
            Dimension::Intensity => self.intensity_unit(),
            Dimension::Duration if !time.is_empty() => format!("{time}s"),
            Dimension::Rate if !time.is_empty() => format!("per {time}"),
            _ if length.is_empty() || time.is_empty() => String::new(),
            Dimension::Speed => format!("{length}/{time}"),
            Dimension::Diffusivity => format!("{length}²/{time}"),
            _ => String::new(),
        }
    }

    pub fn with_unit(&self, number: String, dimension: Dimension) -> String {
        format!("{number} {}", self.unit_of(dimension)).trim_end().to_owned()
    }

    pub fn amount(&self, value: f64, dimension: Dimension) -> String {
        self.with_unit(short(value), dimension)
    }

    /// A time with its 95 % interval.
    pub(super) fn time_text(&self, time: f64, sd: Option<f64>) -> String {
        let text = self.time.text(time, sd.unwrap_or(0.0).max(1e-5 * self.time.end));
        let text = if self.time.zero.is_some() { text } else { format!("t = {text}") };
        match sd {
            Some(sd) => self.with_unit(format!("{text} ±{}", digits(NORMAL_95 * sd, 2)), Dimension::Duration),
            None => text,
        }
    }

    /// Without all that only names or illustrates, and so cannot change a result.
    pub fn without_labels(&self) -> Self {
        let mut bare = self.clone();
        (bare.name, bare.description, bare.units, bare.backdrop) = Default::default();
        (bare.medium.thickness, bare.domain.geographic) = (None, None);
        bare.regions.iter_mut().for_each(|region| region.name.clear());
        // The numbers in a file are converted by these.
        if bare.flow.kind != FlowKind::File {
            bare.flow.porosity = None;
            if bare.observation.file.is_none() {
                (bare.time.zero, bare.time.unit) = (None, None);
            }
        }
        bare
    }

    /// The symbol of a field of readings, with their unit.
    pub fn with_reading_unit(&self, symbol: &str) -> String {
        if self.units.reading.is_empty() { symbol.to_owned() } else { format!("{symbol}, {}", self.units.reading) }
    }
}

impl Experiment {
    /// Whether both have the same result. Unlike `==`, it looks at what their files hold.
    pub fn solves_as(&self, other: &Self) -> bool {
        let data = |experiment: &Self| experiment.measured.as_ref().map(std::sync::Arc::as_ptr);
        let time_unit = |experiment: &Self| experiment.measured.as_ref().map(|measured| measured.metadata.time_unit);
        self.scenario.without_labels() == other.scenario.without_labels()
            && self.scenario.flow.table.0 == other.scenario.flow.table.0
            && time_unit(self) == time_unit(other)
            && (data(self) == data(other) || self.measured == other.measured)
    }

    /// Whether its data were measured at single places of a map, so that y is north.
    pub fn is_survey(&self) -> bool {
        self.measured.as_ref().is_some_and(|measured| {
            measured.points().len() <= limits::FEW_READINGS || measured.metadata.named_places().next().is_some()
        })
    }

    /// The name of the well or sensor at `place`.
    pub fn name_at(&self, place: Point) -> Option<String> {
        self.measured.as_ref()?.metadata.name_at(place)
    }

    pub fn label<T>(&self, inner: T, place: Point) -> Labelled<T> {
        let [longitude, latitude] = self.scenario.degrees_at(place).map_or([None; 2], |degrees| degrees.map(Some));
        Labelled { inner, name: self.name_at(place), longitude, latitude, mass: None, mass_sd: None }
    }

    pub fn label_sources(&self, sources: &[Estimate]) -> Vec<Labelled<Estimate>> {
        let mass = |intensity: Option<f64>| Some(intensity? * self.scenario.pore_depth()?);
        let label = |source: &Estimate| Labelled {
            name: None,
            mass: mass(Some(source.intensity)),
            mass_sd: mass(source.intensity_sd),
            ..self.label(*source, source.position)
        };
        sources.iter().map(label).collect()
    }

    pub fn label_outliers(&self, outliers: &[Outlier]) -> Vec<Labelled<Outlier>> {
        outliers.iter().map(|outlier| self.label(*outlier, outlier.position)).collect()
    }
}

impl Run {
    /// Every reading, in the order of time, whether it was used or not.
    pub fn comparisons(&self) -> Vec<Comparison> {
        let (scenario, sites) = (&self.experiment.scenario, self.problem.model.sites());
        let (observed, end) = (&self.problem.observed, self.problem.model.physics().last_time());
        let mut is_outlier = vec![false; sites.len()];
        self.recovery.outliers.iter().for_each(|outlier| is_outlier[outlier.index] = true);
        let at_site = |reading: Reading, index: usize| Comparison {
            reading,
            fitted: self.recovery.fitted.get(index).copied(),
            left_out: is_outlier[index].then_some("outlier"),
        };
        let Some((measured, timetable)) = self.experiment.measured.as_ref().zip(Timetable::of(&self.experiment).ok())
        else {
            let made = |index: usize| Reading {
                time: sites.time(index).or(Some(end)),
                ..(sites.position(index), observed.values[index]).into()
            };
            return (0..sites.len()).map(|index| at_site(made(index), index)).collect();
        };
        // The sites are the readings in this order, less those that were left out. A node may differ by rounding.
        let (mut next, slack) = (0, 1e-3 * scenario.domain.spacing());
        let compare = |reading: Reading| {
            let reading = Reading { time: reading.time.or(Some(end)), ..reading };
            let is_site = next < sites.len()
                && distance(sites.position(next), reading.place) <= slack
                && sites.time(next).is_none_or(|time| Some(time) == reading.time);
            let why = match reading.place {
                _ if is_site => {
                    next += 1;
                    return at_site(reading, next - 1);
                }
                place if !scenario.domain.contains(place) => "outside the domain",
                place if !scenario.domain.surrounds(place) => "on an absorbing wall",
                place if scenario.is_solid(place) => "inside a solid",
                _ => "excluded",
            };
            Comparison { reading, fitted: None, left_out: Some(why) }
        };
        timetable.in_order(measured).map(compare).collect()
    }
}

#[cfg(test)]
#[test]
fn an_intensity_is_a_mass_only_where_the_units_make_it_one() {
    let mut scenario = Scenario::blank();
    (scenario.units.length, scenario.units.mass) = ("m".into(), "kg".into());
    assert_eq!(scenario.intensity_unit(), "kg");
    for (reading, intensity, mass) in [
        ("ug/l", "ug/l·m²", "mg"),
        ("mg/L", "mg/L·m²", "g"),
        ("Bq/m3", "Bq/m3·m²", "Bq"),
        ("mg/m²", "mg", "mg/m²·m³"),
        ("ppm", "ppm·m²", "ppm·m³"),
    ] {
        scenario.units.reading = reading.into();
        assert_eq!([scenario.intensity_unit(), scenario.mass_unit()], [intensity, mass]);
    }
}
