//! A file as it is understood under the choices so far.

use std::sync::Arc;

use super::glance::{self, Spot};
use crate::base::{Point, Result, bounding_box};
use crate::figure::Style;
use crate::figure::layer::{Layer, Scale};
use crate::files::import::{Content, Import};
use crate::scenario::{DataFormat, Domain, Measurements, Scenario};
use crate::transport::{Field, Sites};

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
    pub notes: Vec<String>,
    pub bounds: [Point; 2],
    pub spot: Spot,
    pub layer: Layer,
}

fn field(measurements: &Measurements) -> Field {
    Field { sites: Arc::new(Sites::Points(measurements.points().to_vec())), values: measurements.values().to_vec() }
}

impl Preview {
    pub fn new(content: &Content, format: &DataFormat, placement: Placement, style: &Style) -> Result<Self> {
        let mut domain = if let Placement::Over(domain) = placement { domain } else { Scenario::blank().domain };
        let mut import = content.interpret(format, &domain)?;
        if let (Placement::Alone(width), true) = (placement, import.spans_domain)
            && let Some(raster) = field(&import.measurements).raster()
        {
            // Missing pixels at the rim would shrink the raster, but not its step.
            let (step, extent) =
                (raster.step(), import.format.extent.unwrap_or([0.0, domain.size[0], 0.0, domain.size[1]]));
            let [across, up] =
                [0, 1].map(|axis| ((extent[2 * axis + 1] - extent[2 * axis]) / step[axis]).round().max(0.0) + 1.0);
            let width = width.unwrap_or(across);
            domain = Domain { size: [width, width * up / across], spacing: None, ..domain };
            import = content.interpret(format, &domain)?;
        }
        let Import { measurements, format, spans_domain, notes } = import;
        let shown = field(&measurements);
        let (bounds, spot) = (
            bounding_box(measurements.points().iter().copied()),
            glance::strongest_spot(measurements.points(), &shown.values),
        );
        let layer = Layer::new("u", shown, Scale::plume(measurements.values()), &[], style);
        let placed_width = spans_domain.then_some(domain.size[0]);
        Ok(Self { measurements: Arc::new(measurements), format, placed_width, notes, bounds, spot, layer })
    }
}
