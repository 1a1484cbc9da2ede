//! Data that come without a preset: where they lie, and the scene that is made for them.

use std::path::Path;
use std::sync::Arc;

use backdrift_core::base::{Cancel, Point, Result};
use backdrift_core::scenario::{DataFormat, Domain, Experiment, Measurements, Scenario};
use backdrift_core::study::first_scene::{Glance, Known, peaks};

use super::disk;
use super::import::{Content, Import};
use super::preset::{self, Opened, Setting};

/// Where a picture lies that does not say so itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    Over(Domain),
    /// With square pixels, and this wide; or else a unit for each pixel.
    Alone(Option<f64>),
}

/// A file as it is understood under the choices so far.
pub struct Placed {
    pub measurements: Arc<Measurements>,
    /// With the choices that the reader made filled in.
    pub format: DataFormat,
    /// The width of a picture that was placed without coordinates of its own.
    pub width: Option<f64>,
    /// The longitude and latitude of x = y = 0.
    geographic: Option<Point>,
    pub notes: Vec<String>,
    pub glance: Glance,
}

impl Placed {
    pub fn new(content: &Content, format: &DataFormat, placement: Placement, cancel: &Cancel) -> Result<Self> {
        let mut domain = if let Placement::Over(domain) = placement { domain } else { Scenario::blank().domain };
        let mut import = content.interpret(format, &domain)?;
        if let (Placement::Alone(width), true) = (placement, import.spans_domain)
            && let Some(raster) = peaks(&import.measurements).raster()
        {
            // Missing pixels at the rim would shrink the raster, but not its step.
            let steps = [0, 1].map(|axis| (domain.size[axis] / raster.step()[axis]).round().max(1.0));
            let [across, up] = [0, 1].map(|axis| if raster.shape[axis] > 1 { steps[axis] } else { 1.0 });
            let width = width.unwrap_or(across);
            domain = Domain { size: [width, width * up / across], spacing: None, ..domain };
            import = content.interpret(format, &domain)?;
        }
        // Degrees become metres about their middle, unless the open scene is itself in degrees.
        let is_alone = matches!(placement, Placement::Alone(_));
        if let Some(middle) = import.measurements.metadata.degrees_about
            && (is_alone || !domain.contains(import.measurements.points()[0]))
        {
            domain.geographic = Some(middle);
            import = content.interpret(format, &domain)?;
        }
        let Import { measurements, format, spans_domain, notes } = import;
        let glance = Glance::of(&measurements);
        Ok(Self {
            glance: if is_alone { glance.refined(&measurements, cancel) } else { glance },
            measurements: Arc::new(measurements),
            width: spans_domain.then_some(domain.size[0]),
            geographic: domain.geographic,
            format,
            notes,
        })
    }

    /// `scenario` with these data, which were read from `path` as `asked`.
    pub fn experiment(&self, mut scenario: Scenario, path: &Path, asked: &DataFormat) -> Experiment {
        if scenario.observation.file.replace(path.to_owned()).as_deref() != Some(path) {
            scenario.observation.forget_choices();
        }
        // A matrix that was placed must stay where it is, and a part that was found must stay the one.
        let extent = self.format.extent.filter(|_| self.width.is_some()).or(asked.extent);
        scenario.observation.read = DataFormat { extent, part: self.format.part.clone(), ..asked.clone() };
        scenario.label_as(&self.measurements.metadata);
        scenario.domain.geographic = self.geographic;
        Experiment { scenario, measured: Some(self.measurements.clone()) }
    }

    /// A new scene, named after the file.
    pub fn scenario(&self, path: &Path, known: Known) -> Result<Scenario> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut scenario = Scenario { name, ..self.glance.scenario(known)? };
        if self.seems_utm() {
            scenario.units.length = "m".to_owned();
        }
        Ok(scenario)
    }

    /// Whether coordinates with no unit lie where UTM's do, which are metres. Other grids may be in feet.
    pub fn seems_utm(&self) -> bool {
        let is_in_a_zone = |[east, north]: &Point| (1.6e5..8.4e5).contains(east) && (1e6..1e7).contains(north);
        self.measurements.metadata.length_unit.is_empty() && self.glance.bounds.iter().all(is_in_a_zone)
    }
}

/// Until they are told, a film's times count its frames.
pub fn count_frames(format: &mut DataFormat, frames: usize) {
    if frames > 1 && format.part.is_none() && format.times.is_empty() {
        format.times = (0..frames).map(|frame| frame as f64).collect();
    }
}

/// What the window's import makes of a file with nothing typed. `settings` say how to read it, or change the scene.
pub fn open(path: &Path, settings: &[Setting], cancel: &Cancel) -> Result<Opened> {
    let of_reading = |is_so: bool| {
        let own = settings.iter().filter(move |(key, _)| key.starts_with("observation.read") == is_so);
        own.map(|(key, value)| (key.as_str(), value.clone()))
    };
    let (content, mut format) = (Content::read(path)?, Scenario::blank().with_all(of_reading(true))?.observation.read);
    let frames = content.choices(&format).frames;
    count_frames(&mut format, frames);
    let within = |error: backdrift_core::base::Error| error.within(path.display());
    let placed = Placed::new(&content, &format, Placement::Alone(None), cancel).map_err(within)?;
    let scenario = placed.scenario(path, Known::default()).map_err(within)?;
    let experiment = placed.experiment(scenario, &disk::absolute(path), &format);
    let scenario = experiment.scenario.with_all(of_reading(false))?;
    // A setting may name other files, or move the origin of degrees.
    let (experiment, notes) =
        if scenario == experiment.scenario { (experiment, placed.notes) } else { preset::with_data(scenario)? };
    Ok(Opened { experiment, path: None, text: String::new(), notes })
}
