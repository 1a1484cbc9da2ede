//! What a scenario adds to a result without changing it: names of places, degrees and masses.

use std::collections::HashSet;

use serde::Serialize;

use crate::base::Point;
use crate::base::geography::TangentPlane;
use crate::recovery::{Estimate, Outlier};
use crate::scenario::{Experiment, FlowKind, Pattern, Scenario, limits};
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

impl Scenario {
    pub fn degrees_at(&self, position: Point) -> Option<Point> {
        self.domain.geographic.map(|origin| TangentPlane(origin).to_degrees(position))
    }

    /// What turns an intensity into a mass: the volume of water under a unit of area, or the weight of a gas.
    pub fn mass_per_intensity(&self) -> Option<f64> {
        self.kilograms_of_gas().or_else(|| Some(self.medium.thickness? * self.flow.porosity?))
    }

    /// Without all that only names or illustrates, and so cannot change a result.
    pub fn without_labels(&self) -> Self {
        let mut bare = self.clone();
        (bare.name, bare.description, bare.units, bare.backdrop, bare.window) = Default::default();
        (bare.medium.thickness, bare.medium.molar_mass, bare.domain.geographic) = (None, None, None);
        bare.regions.retain(|region| !region.is_marker());
        bare.regions.iter_mut().for_each(|region| region.name.clear());
        // The numbers in a file are converted by these.
        if bare.flow.kind == FlowKind::File {
            bare.units.length = self.length_unit().to_owned();
        }
        if bare.flow.kind != FlowKind::File {
            bare.flow.porosity = None;
            if bare.observation.file.is_none() {
                (bare.time.zero, bare.time.unit) = (None, None);
            }
        }
        bare
    }
}

impl Experiment {
    /// Whether both have the same result. Unlike `==`, it looks at what their files hold.
    pub fn solves_as(&self, other: &Self) -> bool {
        let data = |experiment: &Self| experiment.measured.as_ref().map(std::sync::Arc::as_ptr);
        let time_unit = |experiment: &Self| experiment.measured.as_ref().map(|measured| measured.metadata.time_unit);
        let tables = |experiment: &Self| -> Vec<_> {
            experiment.scenario.patterns().filter_map(Pattern::as_file).map(|file| file.table.0.clone()).collect()
        };
        self.scenario.without_labels() == other.scenario.without_labels()
            && self.scenario.flow.table.0 == other.scenario.flow.table.0
            && tables(self) == tables(other)
            && time_unit(self) == time_unit(other)
            && (data(self) == data(other) || self.measured == other.measured)
    }

    /// Whether its data were measured at single places of a map, so that y is north.
    pub fn is_survey(&self) -> bool {
        self.measured.as_ref().is_some_and(|measured| {
            measured.points().len() <= limits::FEW_READINGS || measured.metadata.named_places().next().is_some()
        })
    }

    /// The ends of each path along which it is read, once.
    pub fn paths(&self) -> Vec<[Point; 2]> {
        let Some(measured) = &self.measured else { return self.scenario.observation.paths.clone() };
        let readings = measured.readings().take_while(|_| measured.has_footprints());
        let (mut seen, paths) = (HashSet::new(), readings.filter(|reading| reading.footprint.is_path()));
        let new = paths.filter(|reading| seen.insert(reading.footprint.sensor_at(reading.place)));
        new.map(|reading| reading.footprint.ends(reading.place)).take(limits::FEW_READINGS).collect()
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
        let mass = |intensity: Option<f64>| Some(intensity? * self.scenario.mass_per_intensity()?);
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
