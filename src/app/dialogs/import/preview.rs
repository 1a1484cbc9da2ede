//! A file as it is understood under the choices so far.

use std::sync::Arc;

use super::drift::{self, Puff};
use super::glance::{self, Spot};
use backdrift_core::base::{Point, Result, bounding_box, vector};
use backdrift_core::scenario::{DataFormat, Domain, Measurements, Scenario};
use backdrift_core::transport::{Field, Sites};
use backdrift_figure::Style;
use backdrift_figure::layer::{Layer, Scale};
use backdrift_io::import::{Content, Import};

/// Where a picture lies that does not say so itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    Over(Domain),
    /// With square pixels, and this wide; or else a unit for each pixel.
    Alone(Option<f64>),
}

pub struct Preview {
    pub measurements: Arc<Measurements>,
    /// With the choices that the reader made filled in.
    pub format: DataFormat,
    /// The width of a picture that was placed without coordinates of its own.
    pub placed_width: Option<f64>,
    /// The longitude and latitude of x = y = 0.
    pub geographic: Option<Point>,
    pub notes: Vec<String>,
    pub bounds: [Point; 2],
    pub spot: Spot,
    /// The first and the last time of a series, as the file counts them.
    pub times: Option<[f64; 2]>,
    pub puff: Option<Puff>,
    pub places: usize,
    pub layer: Layer,
}

/// Of a series, each place shows the reading that stands out most.
fn field(measurements: &Measurements) -> Field {
    let (mut points, mut values) = (measurements.points().to_vec(), measurements.values().to_vec());
    if measurements.time_span().is_some_and(|[first, last]| first < last) {
        let base = vector::median(values.clone()).unwrap_or(0.0);
        let mut all: Vec<(Point, f64)> = points.into_iter().zip(values).collect();
        let place = |(at, _): &(Point, f64)| (at[1].to_bits(), at[0].to_bits());
        all.sort_by(|a, b| place(a).cmp(&place(b)).then((b.1 - base).abs().total_cmp(&(a.1 - base).abs())));
        all.dedup_by_key(|reading| reading.0);
        (points, values) = all.into_iter().unzip();
    }
    Field { sites: Arc::new(Sites::Points(points)), values }
}

impl Preview {
    pub fn new(content: &Content, format: &DataFormat, placement: Placement, style: &Style) -> Result<Self> {
        let mut domain = if let Placement::Over(domain) = placement { domain } else { Scenario::blank().domain };
        let mut import = content.interpret(format, &domain)?;
        if let (Placement::Alone(width), true) = (placement, import.spans_domain)
            && let Some(raster) = field(&import.measurements).raster()
        {
            // Missing pixels at the rim would shrink the raster, but not its step.
            let steps = [0, 1].map(|axis| (domain.size[axis] / raster.step()[axis]).round().max(1.0));
            let [across, up] = [0, 1].map(|axis| if raster.shape[axis] > 1 { steps[axis] } else { 1.0 });
            let width = width.unwrap_or(across);
            domain = Domain { size: [width, width * up / across], spacing: None, ..domain };
            import = content.interpret(format, &domain)?;
        }
        // Degrees become metres about their middle, unless the open scene is itself in degrees.
        if let Some(middle) = import.measurements.metadata.degrees_about
            && (matches!(placement, Placement::Alone(_)) || !domain.contains(import.measurements.points()[0]))
        {
            domain.geographic = Some(middle);
            import = content.interpret(format, &domain)?;
        }
        let Import { measurements, format, spans_domain, notes } = import;
        let shown = field(&measurements);
        let (bounds, spot) = (
            bounding_box(measurements.points().iter().copied()),
            glance::strongest_spot(&shown.sites.positions().collect::<Vec<_>>(), &shown.values),
        );
        let (times, places) = (measurements.time_span().filter(|[first, last]| first < last), shown.values.len());
        let puff = times.and_then(|_| drift::strongest_puff(measurements.readings()));
        let layer = Layer::new("u", shown, Scale::plume(measurements.values()), &[], style);
        let placed_width = spans_domain.then_some(domain.size[0]);
        Ok(Self {
            measurements: Arc::new(measurements),
            format,
            placed_width,
            geographic: domain.geographic,
            notes,
            bounds,
            spot,
            times,
            puff,
            places,
            layer,
        })
    }
}
