//! Sources with their ellipses as GeoJSON (RFC 7946), for a map.

use std::path::Path;

use serde_json::{Value, json};

use super::{VERSION, disk, preset};
use backdrift_core::base::geography::TangentPlane;
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::run::Run;
use backdrift_core::scenario::Scenario;
use backdrift_report::units::WithUnits;
use backdrift_report::warning::warnings;

pub const EXTENSION: &str = "geojson";
/// The corners of an ellipse's outline, which then strays from it by 0.1 % of a radius.
const CORNERS: u32 = 72;

pub fn is_named(path: &Path) -> bool {
    disk::by_extension(path, &[(EXTENSION, ())]).is_ok()
}

pub fn plane_of(scenario: &Scenario) -> Result<TangentPlane> {
    let message = "is needed for GeoJSON, which is in degrees; give the longitude and latitude of x = y = 0";
    scenario.domain.geographic.map(TangentPlane).ok_or_else(|| Error::at_key("domain.geographic", message))
}

/// A point for each source, and then the outline of each 95 % ellipse. Its preset names the data from `folder`.
pub fn sources(run: &Run, folder: &Path) -> Result<Value> {
    let (scenario, sources) = (&run.experiment.scenario, run.experiment.label_sources(&run.recovery.sources));
    let plane = plane_of(scenario)?;
    let feature = |kind: &str, coordinates: Value, properties: Value| json!({ "type": "Feature", "geometry": { "type": kind, "coordinates": coordinates }, "properties": properties });
    let points = (1..).zip(&sources).map(|(number, source)| {
        let mut properties = json!(source);
        properties["source"] = json!(number);
        properties["intensity_unit"] = scenario.intensity_unit().into();
        if source.mass.is_some() {
            properties["mass_unit"] = scenario.mass_unit().into();
        }
        feature("Point", json!(plane.to_degrees(source.inner.position)), properties)
    });
    let ellipses = (1..).zip(&sources).filter_map(|(number, source)| {
        let ellipse = source.inner.ellipse()?;
        // Anticlockwise, and ending where it began.
        let corner = |k: u32| {
            let (sin, cos) = (std::f64::consts::TAU * f64::from(k % CORNERS) / f64::from(CORNERS)).sin_cos();
            plane.to_degrees(ellipse.point(cos, sin))
        };
        let ring: Vec<Point> = (0..=CORNERS).map(corner).collect();
        let properties = json!({ "source": number, "confidence": 0.95 });
        // The ellipse of a source that the data cannot place may be larger than the globe.
        ring.iter().all(|corner| plane.reaches(*corner)).then(|| feature("Polygon", json!([ring]), properties))
    });
    Ok(json!({
        "type": "FeatureCollection",
        "features": points.chain(ellipses).collect::<Vec<Value>>(),
        "warnings": warnings(run),
        "version": VERSION,
        "preset": preset::provenance(scenario, folder),
    }))
}

pub fn write(run: &Run, path: &Path) -> Result<()> {
    disk::write(path, format!("{}\n", sources(run, &disk::folder_of(path))?).as_bytes())
}
